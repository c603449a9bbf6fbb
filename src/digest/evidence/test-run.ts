import type { ParsedLine } from '../parse/line.ts';
import { baseName } from '../parse/places.ts';
import { readTotals } from '../parse/totals.ts';
import type { TestCounts, TrackedProblem } from '../types.ts';
import { isError } from '../types.ts';

/** Totals this close together are parts of one report. */
const TOTALS_REACH = 4;
const TEST_FILE = /(?<![\w.-])[\w.-]*(?:[._-](?:test|spec)s?|Test|\btest_[\w-]+)\.[a-z]{1,4}\b/g;
const MAX_NAMED_CHARS = 20_000;
const MAX_FOLLOWED = 50;

const sizeOf = ({ passed, failed, skipped }: TestCounts) => passed + failed + skipped;
const testFilesIn = (text: string): string[] => text.match(TEST_FILE) ?? [];
export const isTestFile = (path: string) => testFilesIn(path).length > 0;

/** Each open failure is asked for its files at every line that names one. */
const knownFiles = new WeakMap<TrackedProblem, string[]>();
function filesOf(problem: TrackedProblem): string[] {
  const { lines, file = '' } = problem;
  const files = knownFiles.get(problem) ?? testFilesIn(`${baseName(file)}\n${lines.join('\n')}`);
  knownFiles.set(problem, files);
  return files;
}

/** Runners also tell of a failed test in short, without the names of its file and groups. */
export const isSameTest = ({ test: a }: TrackedProblem, { test: b }: TrackedProblem) =>
  a !== undefined && b !== undefined && (a.includes(b) || b.includes(a));

/** One run of a test watcher: its totals so far, and which of the earlier failures it has run again. */
export class TestRun {
  counts: TestCounts | undefined;
  totalsAt = { number: 0, time: 0 };
  private named = '';
  private readonly failures: TrackedProblem[];

  constructor(
    open: TrackedProblem[] = [],
    private readonly before?: TestCounts,
  ) {
    this.failures = open
      .filter((problem) => problem.stage === 'tests' && isError(problem))
      .slice(0, MAX_FOLLOWED);
  }

  /** False for totals that are another run's. Cargo and Maven add up after each group of one run. */
  takes({ text, line }: ParsedLine): boolean {
    return (
      !this.counts ||
      line.number - this.totalsAt.number <= TOTALS_REACH ||
      /^test result|Tests run:/.test(text)
    );
  }

  addTotals({ text, line: { number, time } }: ParsedLine): void {
    this.counts = readTotals(text, this.counts, number - this.totalsAt.number <= TOTALS_REACH) ?? this.counts;
    this.totalsAt = { number, time };
  }

  /** Keeps the first line that names a test file, and those that name an earlier failure. */
  noteLine(text: string): void {
    if (
      this.failures.length === 0 ||
      this.named.length > MAX_NAMED_CHARS ||
      /\b(?:skip|todo)|^[○↓] /i.test(text)
    )
      return;
    const files = testFilesIn(text);
    const isFirstFile = files.length > 0 && testFilesIn(this.named).length === 0;
    if (isFirstFile || this.failures.some((failure) => isNamedIn(text, failure, files)))
      this.named += `${text}\n`;
  }

  /**
   * Of the problems from before this run, those whose tests ran again and are not among the `printed` ones.
   * A runner that names no files runs them all, if it is a watcher; otherwise these may be the next suite's totals.
   */
  cleared(earlier: TrackedProblem[], printed: TrackedProblem[], isWatcher: boolean): TrackedProblem[] {
    const { counts, before, named } = this;
    // Where the printed failures do not account for the totals, any earlier one may be among them.
    if (!counts || sizeOf(counts) === 0 || printed.filter(isError).length < counts.failed) return [];
    const ranAll = isWatcher || (before !== undefined && sizeOf(before) === sizeOf(counts));
    const files = testFilesIn(named);
    const mayBeLeftOut = (problem: TrackedProblem) => files.length > 0 && filesOf(problem).length > 0;
    const isToldInShort = (problem: TrackedProblem) =>
      printed.some((again) => isSameTest(problem, again) && again.test !== problem.test);
    return earlier.filter(
      (problem) =>
        (isNamedIn(named, problem, files) || (ranAll && !mayBeLeftOut(problem))) && !isToldInShort(problem),
    );
  }
}

function isNamedIn(text: string, failure: TrackedProblem, named: string[]): boolean {
  const own = named.length > 0 ? filesOf(failure) : [];
  if (own.length > 0) return own.some((file) => named.includes(file));
  return failure.test !== undefined && text.includes(failure.test);
}
