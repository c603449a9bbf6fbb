// Tools tell of one failure several times: as it happens, in full, and again in a closing list.

import { groupBy } from '../text.ts';
import type { Problem } from '../types.ts';
import { baseName } from './places.ts';

/** It adds nothing to an error that has a place. */
const VERDICT =
  /^(?:Error: )?(?:build|tests?|type checking|compilation|transform) failed(?: with \d+ errors?)?[.:]?$/i;

const weightOf = ({ line, lines }: Problem) => (line ? 1_000 : 0) + lines.length;
const spotOf = ({ file = '', line }: Problem) => `${baseName(file)}:${line}`;

/** Of the tellings of one failure, only the fullest. */
export function withoutDuplicates(problems: Problem[]): Problem[] {
  const retold = new Set<Problem>();
  const tests = problems.filter(({ test }) => test !== undefined).sort((a, b) => weightOf(b) - weightOf(a));
  // A test's name without the separators, which differ between the tellings.
  const names = tests.map(({ test }) => ` ${test?.match(/[\p{L}\p{N}_]+/gu)?.join(' ')} `);
  for (const [index, test] of tests.entries()) {
    const isToldBy = (fuller: Problem, at: number) =>
      at < index && isCopy(test, names[index], fuller, names[at]);
    if (tests.some(isToldBy)) retold.add(test);
  }
  const located = problems.filter(({ line, test }) => line !== undefined && test === undefined);
  for (const [first, ...others] of groupBy(located, spotOf)) {
    for (const other of others) if (first && isSameMessage(first, other)) retold.add(other);
  }
  const hasPlace = problems.some(({ severity, line }) => severity === 'error' && line !== undefined);
  return problems.filter(
    (problem) => !retold.has(problem) && !(hasPlace && !problem.line && VERDICT.test(problem.message)),
  );
}

function isCopy(test: Problem, name = '', fuller: Problem, fullerName = ''): boolean {
  // A suite fails with its tests, and Go prints a subtest's details above its parent.
  const isBare = test.lines.length === 1 && !test.line && fuller.lines.length > 1;
  if (isBare && (fullerName.includes(name) || fuller.test === test.test?.split('/')[0])) return true;
  if (!fullerName.endsWith(name) && !name.endsWith(fullerName)) return false;
  if (test.line && spotOf(test) !== spotOf(fuller) && test.lines.length > 2) return false;
  return !test.line || name !== fullerName || test.message === fuller.message;
}

/** One message, wrapped by a second tool in words of its own. */
function isSameMessage(a: Problem, b: Problem): boolean {
  const [one = '', other = ''] = [a.file, b.file];
  const isSamePlace = a.column === b.column && (one.endsWith(other) || other.endsWith(one));
  return isSamePlace && a.severity === b.severity && a.message.includes(b.message.replace(/^Uncaught /, ''));
}
