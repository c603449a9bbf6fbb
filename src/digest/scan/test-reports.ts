import type { ParsedLine } from '../parse/line.ts';
import { readTotals } from '../parse/totals.ts';
import type { TestCounts } from '../types.ts';

/** Totals this close together are parts of one report. */
const TOTALS_REACH = 4;
/** Cargo and Maven add up after each group of tests, not after a run of all. */
const SUBTOTAL = /^test result|Tests run:/;

/** What a test runner added up last. Never changed, only replaced, so that a fork shares it. */
export interface TestReport {
  counts: TestCounts;
  line: number;
  label: string;
  /** The failed report before it, until this one turns out to be of the same tests. */
  failedBefore?: TestReport;
  /** The line after which the same tests ran again. */
  rerunAfter?: number;
}

const sizeOf = ({ passed, failed, skipped }: TestCounts) => passed + failed + skipped;

/** The report after one more line of totals. Some watchers show a rerun only by counting as many tests again. */
export function withTotals(
  latest: TestReport | undefined,
  { text, line, label }: ParsedLine,
  historyThrough: number,
): TestReport | undefined {
  const current = latest && latest.line > historyThrough ? latest : undefined;
  const isAdjacent = current !== undefined && line.number - current.line <= TOTALS_REACH;
  const counts = readTotals(text, current?.counts, isAdjacent);
  if (!counts) return undefined;
  const report = { counts, line: line.number, label };
  const before = isAdjacent ? current.failedBefore : current;
  if (!before?.counts.failed || before.label !== label || SUBTOTAL.test(text)) return report;
  return sizeOf(before.counts) === sizeOf(counts)
    ? { ...report, rerunAfter: before.line }
    : { ...report, failedBefore: { ...before, failedBefore: undefined } };
}
