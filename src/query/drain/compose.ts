// Shares a drain's room between its runs and its reminders.
import { isError } from '../../digest/index.ts';
import { Budget, charsOf, type Room } from '../../support/budget.ts';
import { HOUR } from '../../support/time.ts';
import type { JudgedRun } from '../state/types.ts';
import {
  describeEarlier,
  describeFixes,
  describeStillBuilding,
  describeStillFailing,
  describeUnchecked,
  describeUnread,
  isUnderWay,
} from './describe.ts';
import { hasNews, markAsRead, openErrors } from './marks.ts';
import { type Report, renderReport, toReport } from './report.ts';
import type { Drain, DrainOptions } from './types.ts';

/** A failure that nobody has rerun for this long is only mentioned. */
const EARLIER_AFTER_MS = 2 * HOUR;
/** A failure is shown with this much room for its errors, or stays unread. */
const LEAST_SHARE = { chars: 1_200, lines: 6 };
/** What was delivered before may take this part of the budget ahead of what is new, and so may the closing lines. */
const REMINDER_SHARE = 0.25;

export function isEarlier(run: JudgedRun, now: number): boolean {
  const isOld = (time: number) => now - time > EARLIER_AFTER_MS;
  if (run.end) return (run.failing || run.unchecked) && isOld(run.end.time);
  return run.unchecked && !hasNews(run) && openErrors(run).every(({ lastTime }) => isOld(lastTime));
}

/** What is new for one reader in the latest run of each tag, failures first, within a room. */
export function drain(runs: readonly JudgedRun[], options: DrainOptions): Drain {
  const { replay, now, changesOnly, opening = [], closing = [], whenEmpty } = options;
  const newestFirst = runs
    .toReversed()
    .sort((a, b) => Number(a.end !== undefined) - Number(b.end !== undefined));
  const earlier = replay && runs.length === 1 ? [] : newestFirst.filter((run) => isEarlier(run, now));
  const current = newestFirst.filter((run) => !earlier.includes(run));
  const reports = current
    .flatMap((run) => ((replay || hasNews(run)) && toReport(run, options)) || [])
    .sort((a, b) => Number(b.isFailure) - Number(a.isFailure));
  const reminders = [
    ...(changesOnly ? [] : current.flatMap((run) => remindersOf(run, reports, options))),
    ...describeFixes(current),
    ...(earlier.length > 0 && !changesOnly ? [describeEarlier(earlier, now)] : []),
  ];
  const empty = reports.length + reminders.length === 0;

  const budget = new Budget(options.room);
  const first = opening.flatMap((line) => budget.takeStart(line) ?? []);
  const quiet = empty && whenEmpty ? budget.takeStart(whenEmpty) : undefined;
  const spare = new Budget(empty ? budget.room : shareOf(budget.room, 2 * REMINDER_SHARE));
  const last = closing.filter((line) => spare.take([line]) && budget.take([line]));
  const { text, unread } = compose(reports, reminders, budget);
  const read = current.filter((run) => !unread.some((report) => report.run === run));
  return {
    text: [...first, quiet, text, ...last].filter(Boolean).join('\n'),
    empty,
    marks: new Map(read.map((run) => [run.id, markAsRead(run)])),
  };
}

/** One line for a run's errors that this answer does not show, and one for those that no evidence has settled. */
function remindersOf(run: JudgedRun, reports: Report[], { now, calls }: DrainOptions): string[] {
  const report = reports.find((other) => other.run === run);
  const errors = openErrors(run).filter((error) => run.end || error.tellings[0]?.problem === error);
  const isShown = (error: (typeof errors)[number]) =>
    report?.request.problems.includes(error) || (report?.isFailure && error.isStandIn && run.end);
  const failing = errors.filter((error) => error.state === 'failing' && !isShown(error));
  const unchecked = errors.filter((error) => error.state === 'unchecked');
  return [
    failing.length > 0 && describeStillFailing(run, failing, now),
    unchecked.length > 0 && describeUnchecked(run, unchecked, calls),
    !report && isUnderWay(run) && describeStillBuilding(run, now),
  ].filter((line) => line !== false);
}

function compose(reports: Report[], reminders: string[], budget: Budget) {
  const maxChars = budget.room.chars;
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
