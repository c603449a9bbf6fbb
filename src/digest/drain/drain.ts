import { HOUR } from '../../support/time.ts';
import { isError, isStandingError } from '../state.ts';
import type { Drain, DrainOptions, DrainRun } from '../types.ts';
import { Budget } from './budget.ts';
import {
  describeEarlier,
  describeStillBuilding,
  describeStillFailing,
  describeUnread,
  isRebuilding,
} from './describe.ts';
import { Draft } from './draft.ts';
import { hasNews, isBroken, markAsRead, visibleProblems } from './marks.ts';
import { STAGES } from './offers.ts';
import { type Report, toReport } from './report.ts';

/** A failure that nobody has rerun for this long is only mentioned. */
export const EARLIER_AFTER_MS = 2 * HOUR;
/** A failure is shown with this much room for its errors, or stays unread. */
const LEAST_SHARE_CHARS = 1_200;
/** What was delivered before may take this part of the budget ahead of what is new. */
const REMINDER_SHARE = 0.25;

/** What is new for one reader in the latest run of each tag, failures first, within a budget. */
export function drain(runs: readonly DrainRun[], options: DrainOptions): Drain {
  const { replay, now } = options;
  const newestFirst = runs.toSorted(
    (a, b) => (b.end?.time ?? now) - (a.end?.time ?? now) || b.startedAt - a.startedAt,
  );
  const isAskedFor = replay && runs.length === 1;
  const earlier = newestFirst.filter(
    (run) => !isAskedFor && run.end && isBroken(run) && now - run.end.time > EARLIER_AFTER_MS,
  );
  const current = newestFirst.filter((run) => !earlier.includes(run));
  const fresh = current.filter((run) => replay || hasNews(run));
  const reports = fresh.map((run) => toReport(run, options));
  const worthShowing = reports.filter(hasContent).sort((a, b) => Number(b.isFailure) - Number(a.isFailure));
  const reminders = remindersOf(current, worthShowing, now);
  if (earlier.length > 0) reminders.push(describeEarlier(earlier, now));

  const { text, unread } = compose(worthShowing, reminders, options);
  const read = reports.filter((report) => !unread.includes(report));
  return { text, marks: new Map(read.map(({ run }) => [run.id, markAsRead(run)])) };
}

function hasContent({ run, opening, sections, isFailure }: Report): boolean {
  const hasVerdict = run.end !== undefined || !opening[0]?.endsWith('Output:');
  return isFailure || hasVerdict || opening.length > 1 || sections.some(({ offers }) => offers.length > 0);
}

/** One line for each run whose trouble the reader has been told of, and that this answer does not show again. */
function remindersOf(runs: DrainRun[], reports: Report[], now: number): string[] {
  return runs.flatMap((run) => {
    const report = reports.find((other) => other.run === run);
    if (!isBroken(run)) return !report && isRebuilding(run, now) ? [describeStillBuilding(run, now)] : [];
    const standing = visibleProblems(run).filter(isStandingError);
    const untold = standing.filter((error) => !report?.problems.includes(error));
    const isOwed = standing.length === 0 ? !report?.isFailure : untold.length > 0;
    return isOwed ? [describeStillFailing(run, untold, now)] : [];
  });
}

function compose(reports: Report[], reminders: string[], options: DrainOptions) {
  const budget = new Budget(options);
  const unreadNote = (runs: Report[], named: boolean) =>
    describeUnread(
      runs.map(({ run }) => run),
      { named },
    );
  const reserved = reports.length > 1 ? ['', unreadNote(reports, false)] : [];
  const isReserved = budget.chars > 300 && budget.lines > 5 && budget.take(reserved);
  const early = takeReminders(reminders, budget, reports.length > 0 ? REMINDER_SHARE : 1);

  const drafts = admit(reports, budget, options);
  const unread = reports.slice(drafts.length);
  if (isReserved) budget.giveBack(reserved);
  const notes = unread.length > 0 ? [unreadNote(unread, true), unreadNote(unread, false)] : [];
  const note = notes.find((text) => budget.take([text]));
  const closing = [...early, ...(note ? [note] : [])];
  const gap = drafts.length > 0 && closing.length > 0 && budget.take(['']) ? '\n\n' : '\n';
  for (const stage of STAGES) for (const draft of drafts) draft.fill(stage);

  const parts = [
    inTimeOrder(drafts)
      .map((draft) => draft.render())
      .join('\n\n'),
    closing.join('\n'),
  ];
  return { text: parts.filter(Boolean).join(gap), unread };
}

/** A page's error is often the effect of its server's, or the cause, so with a tab the failures go oldest first. */
function inTimeOrder(drafts: Draft[]): Draft[] {
  const failures = drafts.filter(({ report }) => report.isFailure);
  if (!failures.some(({ report }) => report.run.kind === 'browser')) return drafts;
  const timeOf = ({ report: { problems, run } }: Draft) =>
    Math.min(run.end?.time ?? Infinity, ...problems.filter(isError).map(({ lastTime }) => lastTime));
  return [...failures.sort((a, b) => timeOf(a) - timeOf(b)), ...drafts.slice(failures.length)];
}

/** As many as fit in a share of the budget, and a count of the others. */
function takeReminders(reminders: string[], budget: Budget, share: number): string[] {
  const room = new Budget({ maxChars: budget.chars * share - 1, maxLines: Math.floor(budget.lines * share) });
  for (let count = Math.min(reminders.length, 50); count > 0; count--) {
    const others = reminders.length - count;
    const lines = [...reminders.slice(0, count), ...(others > 0 ? [`… and ${others} more like this`] : [])];
    if (room.fits(lines) && budget.take(lines)) return lines;
  }
  const start = reminders[0] && room.takeStart(reminders[0]);
  return start && budget.take([start]) ? [start] : [];
}

/** Opens runs in order until one does not fit. Each gets its essentials before the next is tried. */
function admit(reports: Report[], budget: Budget, options: DrainOptions): Draft[] {
  const drafts: Draft[] = [];
  for (const [index, report] of reports.entries()) {
    const rivals = reports.slice(index).filter(({ isFailure }) => isFailure).length;
    if (rivals === 0) for (const draft of drafts) draft.fill('core');
    const draft = new Draft(report, budget, options);
    if (!(index === 0 ? draft.openAnyway() : draft.open(LEAST_SHARE_CHARS))) break;
    drafts.push(draft);
    const share = Math.max(LEAST_SHARE_CHARS, budget.chars / Math.max(1, rivals));
    for (const stage of report.isFailure ? (['core', 'reasons', 'clues'] as const) : STAGES)
      draft.fill(stage, share);
  }
  return drafts;
}
