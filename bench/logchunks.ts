// Scores drains on LogChunks: failed CI commands in which people marked the lines that tell the cause.
// NAME.log is the output. NAME.json has those `lines` without white space, how many are `in_tail`, and the log's `chars`.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUDGET, digestOf } from './corpus.ts';
import type { Figure } from './report.ts';

/** A log up to this size fits the budget beside a header. */
const FITS_CHARS = 5_500;

interface Result {
  /** The part of the marked lines that the answer holds. */
  share: number;
  chars: number;
  fits: boolean;
}

const mean = (values: (number | boolean)[]) =>
  values.reduce<number>((sum, value) => sum + Number(value), 0) / values.length;

function figuresOf(results: Result[]) {
  return {
    lines: 100 * mean(results.map(({ share }) => share)),
    any: 100 * mean(results.map(({ share }) => share > 0)),
    all: 100 * mean(results.map(({ share }) => share === 1)),
    allThatFit: 100 * mean(results.filter(({ fits }) => fits).map(({ share }) => share === 1)),
    chars: mean(results.map(({ chars }) => chars)),
  };
}

const describe = ({ lines, any, all, allThatFit, chars }: ReturnType<typeof figuresOf>) =>
  `${lines.toFixed(1)}% of the marked lines; any in ${any.toFixed(1)}% of logs, all in ${all.toFixed(1)}% ` +
  `(${allThatFit.toFixed(1)}% of those that fit); mean ${Math.round(chars)} characters`;

export function scoreLogChunks(folder: string): Figure {
  const drains: Result[] = [];
  const tails: Result[] = [];
  for (const file of readdirSync(folder).filter((name) => name.endsWith('.json'))) {
    const label: { lines: string[]; in_tail: number; chars: number } = JSON.parse(
      readFileSync(join(folder, file), 'utf8'),
    );
    const bytes = readFileSync(join(folder, file.replace(/json$/, 'log')));
    const { text } = digestOf({
      name: file,
      bytes,
      command: 'job',
      exit_code: 1,
      pty: false,
      errors: [],
      fixed: [],
    });
    const flat = text.replace(/\[[0-9;]*[mK]|\s/g, '');
    const fits = label.chars <= FITS_CHARS;
    drains.push({ share: mean(label.lines.map((line) => flat.includes(line))), chars: text.length, fits });
    tails.push({ share: label.in_tail / label.lines.length, chars: Math.min(label.chars, BUDGET), fits });
  }
  const [ours, tail] = [figuresOf(drains), figuresOf(tails)];
  return {
    work: `One drain of each of ${drains.length} failed CI commands from LogChunks`,
    result: describe(ours),
    baseline: `the tail: ${describe(tail)}`,
    target: '90% of lines; any in 99%, all in 80% (100% of those that fit); shorter than the tail',
    met:
      ours.lines >= 90 &&
      ours.any >= 99 &&
      ours.all >= 80 &&
      ours.allThatFit === 100 &&
      ours.chars < tail.chars,
  };
}
