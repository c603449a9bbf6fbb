// Tools tell of one failure several times: as it happens, in full, and again in a closing list.

import { groupBy } from '../text.ts';
import type { Problem } from '../types.ts';
import { baseName } from './places.ts';

/** It adds nothing to an error that has a place. */
const VERDICT =
  /^(?:Error: )?(?:build|tests?|type checking|compilation|transform) failed(?: with \d+ errors?)?[.:]?$/i;

const wordCache = new WeakMap<Problem, string>();

/** A test's name without the separators, which differ between the tellings. */
function nameOf(problem: Problem): string {
  const name = wordCache.get(problem) ?? ` ${problem.test?.match(/[\p{L}\p{N}_]+/gu)?.join(' ') ?? ''}`;
  wordCache.set(problem, name);
  return name;
}

const weightOf = ({ line, lines }: Problem) => (line ? 1_000 : 0) + lines.length;
const spotOf = ({ file = '', line }: Problem) => `${baseName(file)}:${line}`;

/** Of the tellings of one failure, only the fullest. */
export function withoutDuplicates(problems: Problem[]): Problem[] {
  const tests = problems.filter(({ test }) => test !== undefined);
  const retold = new Set<Problem>();
  for (const group of groupBy(tests, (test) => nameOf(test).slice(nameOf(test).lastIndexOf(' ')))) {
    const fullestFirst = group.sort((a, b) => weightOf(b) - weightOf(a));
    for (const [index, test] of fullestFirst.entries()) {
      if (fullestFirst.some((fuller, at) => at < index && isSameTest(test, fuller))) retold.add(test);
    }
  }
  const detailed = tests.filter(({ lines }) => lines.length > 1);
  for (const test of tests) {
    if (test.lines.length === 1 && !test.line && !retold.has(test) && isPartOf(test, detailed))
      retold.add(test);
  }
  const located = problems.filter(({ line, test }) => line !== undefined && test === undefined);
  for (const [first, ...others] of groupBy(located, spotOf)) {
    for (const other of others) if (first && isSameMessage(first, other)) retold.add(other);
  }
  if (problems.some((problem) => problem.severity === 'error' && problem.line !== undefined)) {
    for (const problem of problems) if (!problem.line && VERDICT.test(problem.message)) retold.add(problem);
  }
  return problems.filter((problem) => !retold.has(problem));
}

function isSameTest(test: Problem, fuller: Problem): boolean {
  if (test.line && spotOf(test) !== spotOf(fuller) && test.lines.length > 2) return false;
  if (test.line && nameOf(test) === nameOf(fuller) && test.message !== fuller.message) return false;
  return nameOf(fuller).endsWith(nameOf(test)) || nameOf(test).endsWith(nameOf(fuller));
}

/** A suite that failed because one of its tests did. */
function isPartOf(suite: Problem, tests: Problem[]): boolean {
  return tests.some((test) => `${nameOf(test)} `.includes(`${nameOf(suite)} `));
}

/** One message, wrapped by a second tool in words of its own. */
function isSameMessage(a: Problem, b: Problem): boolean {
  if (a.severity !== b.severity || a.column !== b.column) return false;
  const [one = '', other = ''] = [a.file, b.file];
  return (
    (one.endsWith(other) || other.endsWith(one)) && a.message.includes(b.message.replace(/^Uncaught /, ''))
  );
}
