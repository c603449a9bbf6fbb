import { pattern } from '../../support/pattern.ts';
import type { TestCounts } from '../types.ts';

/** The line on which a test runner adds up. */
export const TOTALS = pattern`^(?:
  Tests?:? +\d+ (?:passed|failed|skipped|todo)|Test (?:Files|Suites:) +\d|test result: |=* ?\d+ (?:passed|failed|errors?)\b.* in \d
  |\d+ (?:passing|failing|pending)\b|\d+ (?:pass$|fail$|FAILED TEST)|(?:FAILED|ok) \| \d+ passed|\d+ (?:tests? )?(?:passed|failed|skipped)(?: [([].*[)\]])?$|[#ℹ] (?:pass|fail|skipped) +\d+$
  |\d+ (?:examples?|runs|specs?|tests?), \d+ |(?:\[\w+\] )?Tests(?: run)?: \d+, |(?:Passed|Failed)! +- Failed:|OK \(\d+ tests?
)`;

const NO_TESTS: TestCounts = { passed: 0, failed: 0, skipped: 0 };

const count = (text: string, expression: RegExp): number | undefined => {
  const match = expression.exec(text);
  return match ? Number(match[1] ?? match[2]) : undefined;
};

/** The totals after this line. Some runners give each figure a line, and cargo one line for each binary. */
export function readTotals(
  text: string,
  before: TestCounts | undefined,
  adjacent: boolean,
): TestCounts | undefined {
  if (/^Test (?:Files|Suites)/.test(text)) return adjacent ? before : NO_TESTS;
  const failures = count(text, /(\d+) (?:tests? )?fail|(?:^. fail|Failures:|Failed:) +(\d+)/);
  const errors = count(text, /(\d+) errors?|Errors: (\d+)/);
  const failed = errors === undefined ? failures : (failures ?? 0) + errors;
  const skipped = count(text, /(\d+) (?:skip|pending|ignored)|(?:^. skipped|Skipped:) +(\d+)/);
  const total = count(text, /(\d+) (?:examples?|runs|specs?|tests?),|Tests(?: run)?: (\d+),/);
  const passed =
    count(text, /(\d+) (?:tests? )?pass|(?:^. pass|Passed:) +(\d+)/) ??
    (total === undefined ? undefined : Math.max(0, total - (failed ?? 0) - (skipped ?? 0)));
  const isAdded = text.startsWith('test result');
  const base = before && (adjacent || isAdded) ? before : NO_TESTS;
  const after = (old: number, now?: number) => (isAdded ? old + (now ?? 0) : (now ?? old));
  return {
    passed: after(base.passed, passed),
    failed: after(base.failed, failed),
    skipped: after(base.skipped, skipped),
  };
}
