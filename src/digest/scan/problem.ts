import type { Block } from '../parse/block.ts';
import type { Finding } from '../parse/finding.ts';
import { fingerprint, withoutVolatile } from '../text.ts';
import type { Problem } from '../types.ts';
import type { Quoter } from './quoter.ts';

const MAX_PROBLEM_LINES = 60;
const MAX_MESSAGE_CHARS = 500;
const MAX_DETAIL_CHARS = 300;

type Identity = Pick<Problem, 'id' | 'gist'>;

export function identify({ severity, kind, message, detail, test, place }: Finding): Identity {
  // A compiler's numbers are part of its message; a program's are times and ids.
  const words = kind === 'build' && place?.line ? message : withoutVolatile(`${message} ${detail}`);
  const gist = fingerprint(`${severity} ${place?.file} ${test ?? words}`);
  const spot = `${place?.line} ${place?.column} ${test === undefined ? '' : words}`;
  return { id: gist + fingerprint(spot), gist };
}

export function toProblem(finding: Finding, block: Block, { id, gist }: Identity, quoter: Quoter): Problem {
  const { severity, kind, message, test, place, lines, core, reasons } = finding;
  const { number, time } = block.first.line;
  const kept = linesToKeep(finding);
  const renumber = (indexes: number[]) => indexes.map((index) => kept.indexOf(index));
  return {
    id,
    gist,
    severity,
    kind,
    message: quoter.text(message, MAX_MESSAGE_CHARS),
    ...(test !== undefined && { test: quoter.text(test, MAX_DETAIL_CHARS) }),
    ...(place && { ...place, file: quoter.text(place.file) }),
    lines: kept.map((index) =>
      quoter.text(lines[index] ?? '', core.includes(index) ? undefined : MAX_DETAIL_CHARS),
    ),
    core: renumber(core),
    reasons: renumber(reasons),
    count: 1,
    firstLine: number,
    lastLine: number,
    endLine: block.entries.at(-1)?.line.number ?? number,
    firstTime: time,
    lastTime: time,
  };
}

/** Of a long block, the lines nearest to those that matter. */
function linesToKeep({ lines, core, reasons }: Finding): number[] {
  const all = [...lines.keys()];
  if (all.length <= MAX_PROBLEM_LINES) return all;
  const anchors = [...core, ...reasons];
  const distances = all.map((index) => Math.min(...anchors.map((anchor) => Math.abs(anchor - index))));
  return all
    .sort((a, b) => (distances[a] ?? 0) - (distances[b] ?? 0))
    .slice(0, MAX_PROBLEM_LINES)
    .sort((a, b) => a - b);
}
