import { shorten } from '../../support/format.ts';
import { groupBy, sortOf } from '../text.ts';
import type { Problem } from '../types.ts';

const MAX_MESSAGE_CHARS = 200;

/** A problem on one line, with its place. */
export function describeProblem({ message, file, line }: Problem): string {
  const place = file ? `${file}${line ? `:${line}` : ''}` : '';
  const words = line && message.startsWith(`${file}: `) ? message.slice(`${file}: `.length) : message;
  const text = shorten(words, MAX_MESSAGE_CHARS);
  return text.includes(place) ? text : `${place}: ${text}`;
}

/** How much less than a failed test or a compiler's error the problem is likely to matter. */
export function doubtOf({ severity, kind, file }: Problem): number {
  if (severity === 'warning') return 6;
  return kind === 'test' ? 0 : (kind === 'runtime' ? 1 : 0) + (file ? 0 : 1);
}

/** One of each sort before the second of any, and a failed test or a compiler's error before what was merely logged. */
export function mostTellingFirst(problems: readonly Problem[]): Problem[] {
  return groupBy(problems, ({ severity, message }) => severity + sortOf(message))
    .flatMap((sort) =>
      sort.map((problem, turn) => ({ problem, rank: Math.min(turn, 0.5) + doubtOf(problem) })),
    )
    .sort((a, b) => a.rank - b.rank || order(a.problem) - order(b.problem))
    .map(({ problem }) => problem);
}

/** A build's first error often causes the rest; a server's newest is the one being worked on. */
const order = ({ kind, firstLine, lastLine }: Problem) => (kind === 'runtime' ? -lastLine : firstLine);
