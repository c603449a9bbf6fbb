import { HOUR } from '../../support/time.ts';
import { Budget, charsOf, type Room } from '../excerpt/budget.ts';
import { isError, isStandingError } from '../state.ts';
import type { Drain, DrainOptions, DrainRun } from '../types.ts';
import {
  describeEarlier,
  describeStillBuilding,
  describeStillFailing,
  describeUnread,
  isRebuilding,
} from './describe.ts';
import { hasNews, isBroken, markAsRead, visibleProblems } from './marks.ts';
import { type Report, renderReport, toReport } from './report.ts';

/** A failure that nobody has rerun for this long is only mentioned. */
export const EARLIER_AFTER_MS = 2 * HOUR;
/** A failure is shown with this much room for its errors, or stays unread. */
const LEAST_SHARE = { chars: 1_200, lines: 6 };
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

function hasContent({ run, opening, isFailure, request }: Report): boolean {
  const hasVerdict = run.end !== undefined || !opening[0]?.endsWith('Output:');
  const hasOutput = run.summary.tail.some(({ number, text }) => number >= request.from && text !== '');
  return isFailure || hasVerdict || opening.length > 1 || hasOutput || request.problems.length > 0;
}

/** One line for each run whose trouble the reader has been told of, and that this answer does not show again. */
function remindersOf(runs: DrainRun[], reports: Report[], now: number): string[] {
  return runs.flatMap((run) => {
    const report = reports.find((other) => other.run === run);
    if (!isBroken(run)) return !report && isRebuilding(run, now) ? [describeStillBuilding(run, now)] : [];
    const standing = visibleProblems(run).filter(isStandingError);
    const untold = standing.filter((error) => !report?.request.problems.includes(error));
    const isOwed = standing.length === 0 ? !report?.isFailure : untold.length > 0;
    return isOwed ? [describeStillFailing(run, untold, now)] : [];
  });
}

function compose(reports: Report[], reminders: string[], options: DrainOptions) {
  const { maxChars, maxBytes = Infinity, maxLines = Infinity } = options;
  const budget = new Budget({ chars: maxChars, bytes: maxBytes, lines: maxLines });
  const closing = takeReminders(reminders, budget, reports.length > 0 ? REMINDER_SHARE : 1);
  const needs = new Map(reports.map((report) => [report, ['', ...renderReport(report, budget.room)]]));
  const describe = (unread: Report[]) =>
    describeUnread(
      unread.map(({ run }) => run),
      maxChars / 2,
    );

  let admitted = admit(needs, budget.room);
  if (admitted.length < reports.length) {
    const reserve = new Budget(budget.room);
    reserve.take([describe(reports.slice(1))]);
    admitted = admit(needs, reserve.room);
    // The first run's header comes before the names of the others.
    const header = reports[0]?.opening.slice(0, 1) ?? [];
    const hasHeader = budget.take(header);
    const note = hasHeader ? budget.takeStart(describe(reports.slice(admitted.length))) : undefined;
    if (hasHeader) budget.giveBack(header);
    if (note) closing.push(note);
  }
  const gap =
    closing.length > 0 && budget.room.lines > LEAST_SHARE.lines && budget.take(['']) ? '\n\n' : '\n';

  // The shortest go first, so that the room that they do not need passes to the others.
  const texts = new Map<Report, string>();
  const sizeOf = (report: Report) => charsOf(needs.get(report) ?? []);
  budget.take(admitted.slice(1).map(() => ''));
  for (const [index, report] of admitted.toSorted((a, b) => sizeOf(a) - sizeOf(b)).entries()) {
    const lines = renderReport(report, shareOf(budget.room, 1 / (admitted.length - index)));
    if (lines.length > 0 && budget.take(lines)) texts.set(report, lines.join('\n'));
  }
  const body = inTimeOrder(admitted).flatMap((report) => texts.get(report) ?? []);
  return {
    text: [body.join('\n\n'), closing.join('\n')].filter(Boolean).join(gap),
    unread: reports.filter((report) => !texts.has(report)),
  };
}

/** The first run, and those after it for as long as each gets its least share. Failures are served in full first. */
function admit(needs: Map<Report, string[]>, room: Room): Report[] {
  const admitted: Report[] = [];
  const least = { chars: 0, lines: 0 };
  const full = { chars: 0, lines: 0 };
  for (const [report, lines] of needs) {
    least.chars += Math.min(charsOf(lines), LEAST_SHARE.chars);
    least.lines += Math.min(lines.length, LEAST_SHARE.lines);
    full.chars += Math.min(charsOf(lines), room.chars * 0.7);
    full.lines += Math.min(lines.length, room.lines * 0.7);
    const asked = report.isFailure ? least : full;
    if (admitted.length > 0 && (asked.chars > Math.min(room.chars, room.bytes) || asked.lines > room.lines))
      break;
    admitted.push(report);
  }
  return admitted;
}

function shareOf({ chars, bytes, lines }: Room, share: number): Room {
  return {
    chars: Math.floor(chars * share),
    bytes: Math.floor(bytes * share),
    lines: Math.floor(lines * share),
  };
}

/** A page's error is often the effect of its server's, or the cause, so with a tab the failures go oldest first. */
function inTimeOrder(reports: Report[]): Report[] {
  const failures = reports.filter(({ isFailure }) => isFailure);
  if (!failures.some(({ run }) => run.kind === 'browser')) return reports;
  const timeOf = ({ request, run }: Report) =>
    Math.min(run.end?.time ?? Infinity, ...request.problems.filter(isError).map(({ lastTime }) => lastTime));
  return [...failures.sort((a, b) => timeOf(a) - timeOf(b)), ...reports.slice(failures.length)];
}

/** As many as fit in a share of the budget, and a count of the others. */
function takeReminders(reminders: string[], budget: Budget, share: number): string[] {
  const room = new Budget(shareOf(budget.room, share));
  for (let count = Math.min(reminders.length, 50); count > 0; count--) {
    const others = reminders.length - count;
    const lines = [...reminders.slice(0, count), ...(others > 0 ? [`… and ${others} more like this`] : [])];
    if (room.fits(lines) && budget.take(lines)) return lines;
  }
  const start = reminders[0] && room.takeStart(reminders[0]);
  return start && budget.take([start]) ? [start] : [];
}
