import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The rules were not tuned on these. */
export const UNSEEN_SETS = ['common', 'uncommon'];
export const MASK_SETS = [
  'first',
  'second',
  'third',
  'fourth',
  'fifth',
  'sixth',
  'seventh',
  'eighth',
  'ninth',
  'hard',
  ...UNSEEN_SETS,
];

const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const DIGITS = '0123456789';
const ALPHABETS = {
  a: LOWER + LOWER.toUpperCase() + DIGITS,
  b: `${LOWER}${LOWER.toUpperCase()}${DIGITS}+/`,
  d: DIGITS,
  h: `${DIGITS}abcdef`,
  l: LOWER,
  U: LOWER.toUpperCase() + DIGITS,
};

/** A labelled set's lines. Their secrets are made up here, so that no scanner takes the file for a leak. */
export function loadMaskSamples(set: string, seed = 0) {
  const templates = readFileSync(join(import.meta.dirname, '..', 'fixtures', 'masking', `${set}.txt`), 'utf8')
    .split(/\r?\n/)
    .filter((line) => line && !line.startsWith('# '));
  return templates.map((written) => {
    const template = written.replace(/^!! /, '');
    const marked = template.replace(/\{([abdhlU])(\d+)\}/g, (_, kind, length, offset) => {
      const hash = createHash('shake256', { outputLength: Number(length) }).update(
        `${seed} ${offset} ${template}`,
      );
      return [...hash.digest()].map((byte) => ALPHABETS[kind][byte % ALPHABETS[kind].length]).join('');
    });
    return {
      line: marked.replace(/[«»]/g, '').replaceAll('⏎', '\n'),
      isKnownWrong: template !== written,
      secrets: [...marked.matchAll(/«(.*?)»/g)].map(([, text]) => text),
    };
  });
}

/** A secret is masked when no five characters of it are left in a row. Any other line must be as it was. */
export function isHandledRight({ line, secrets }, mask): boolean {
  const masked = mask(line);
  if (secrets.length === 0) return masked === line;
  const around = secrets.reduce((rest, secret) => rest.replace(secret, '\n'), line);
  const pieces = secrets.flatMap((secret) =>
    Array.from({ length: Math.max(1, secret.length - 4) }, (_, start) => secret.slice(start, start + 5)),
  );
  return masked !== line && pieces.every((piece) => !masked.includes(piece) || around.includes(piece));
}
