import type { ParsedLine } from '../parse/line.ts';
import { baseName } from '../parse/places.ts';
import { readTotals } from '../parse/totals.ts';
import type { TestCounts, TrackedProblem } from '../types.ts';

/** Totals this close together are parts of one report. */
const TOTALS_REACH = 4;
const TEST_FILE = /[\w.-]*(?:[._-](?:test|spec)s?|Test|\btest_[\w-]+)\.[a-z]{1,4}\b/g;
const MAX_NAMED_CHARS = 20_000;

const sizeOf = ({ passed, failed, skipped }: TestCounts) => passed + failed + skipped;

/** One run of a test watcher: its totals so far, and which tests it has named. */
export class TestRun {
  counts: TestCounts | undefined;
  /** Where and when its totals were last added to. */
  totalsAt = { number: 0, time: 0 };
  /** Its ordinary lines, which are kept only while an earlier run's failures are open. */
  private named = '';

  /** The totals of the run before. */
  constructor(private readonly before?: TestCounts) {}

  /** False for totals that are another run's. Cargo adds up after each binary, and those are one run. */
  takesTotals({ text, line }: ParsedLine): boolean {
    return (
      !this.counts ||
      line.number - this.totalsAt.number <= TOTALS_REACH ||
      /^test result|Tests run:/.test(text)
    );
  }

  addTotals({ text, line }: ParsedLine): void {
    this.counts =
      readTotals(text, this.counts, line.number - this.totalsAt.number <= TOTALS_REACH) ?? this.counts;
    this.totalsAt = { number: line.number, time: line.time };
  }

  noteLine(text: string, failures: TrackedProblem[]): void {
    const isTelling =
      text.search(TEST_FILE) >= 0
        ? this.named === '' || failures.some((failure) => isNamedIn(text, failure))
        : false;
    const namesTest =
      failures.some(({ test }) => test !== undefined && text.includes(test)) &&
      !/skip|todo|^[○↓-] /i.test(text);
    if ((isTelling || namesTest) && this.named.length < MAX_NAMED_CHARS) this.named += `${text}\n`;
  }

  /**
   * Whether a failure's test ran again. A runner that names its files may have run only some. One that names none
   * runs them all, if it is a watcher; otherwise the totals may be those of the next suite.
   */
  hasRun(failure: TrackedProblem, isWatcher: boolean): boolean {
    if (!this.counts || sizeOf(this.counts) === 0) return false;
    if (isNamedIn(this.named, failure)) return true;
    if (this.named.search(TEST_FILE) >= 0 && filesOf(failure).length > 0) return false;
    return isWatcher || (this.before !== undefined && sizeOf(this.before) === sizeOf(this.counts));
  }
}

function filesOf({ lines, file = '' }: TrackedProblem): string[] {
  return `${baseName(file)}\n${lines.join('\n')}`.match(TEST_FILE) ?? [];
}

function isNamedIn(text: string, failure: TrackedProblem): boolean {
  const named: string[] = text.match(TEST_FILE) ?? [];
  const files = filesOf(failure);
  if (named.length > 0 && files.length > 0) return files.some((file) => named.includes(file));
  return failure.test !== undefined && text.includes(failure.test);
}
