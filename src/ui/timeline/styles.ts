import type { Row } from '../protocol.ts';

// A style is a list of words: `bold`, `dim`, `italic`, `underline`, `inverse`, `strike`, `fg=C` and `bg=C`.
// A colour C is a number below 16, which the page's theme decides, or `#rrggbb`.

const ATTRIBUTES: Record<number, string> = {
  1: 'bold',
  2: 'dim',
  3: 'italic',
  4: 'underline',
  7: 'inverse',
  9: 'strike',
};
const ENDINGS: Record<number, string[]> = {
  22: ['bold', 'dim'],
  23: ['italic'],
  24: ['underline'],
  27: ['inverse'],
  29: ['strike'],
  39: ['fg'],
  49: ['bg'],
};
const MAX_REMEMBERED = 2_000;

const remembered = new Map<string, string>();

/** The style that follows from a colour sequence, such as `ESC [ 1;31 m`. */
export function restyle(style: string, parameters: string): string {
  const key = `${style}|${parameters}`;
  let next = remembered.get(key);
  if (next === undefined) {
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    next = applyCodes(style, parameters);
    remembered.set(key, next);
  }
  return next;
}

/** Moves styles from a text to its masked form. What masking replaced keeps the style that it began with. */
export function stylesAfterMasking(styles: Row['styles'], text: string, masked: string): Row['styles'] {
  if (!styles || text === masked) return styles;
  const shortest = Math.min(text.length, masked.length);
  let head = 0;
  while (head < shortest && text[head] === masked[head]) head++;
  let tail = 0;
  while (head + tail < shortest && text.at(-1 - tail) === masked.at(-1 - tail)) tail++;
  return styles.map(([column, style]) => [
    column <= head ? column : masked.length - Math.min(tail, Math.max(0, text.length - column)),
    style,
  ]);
}

function applyCodes(style: string, parameters: string): string {
  if (/[^\d;:]/.test(parameters)) return style;
  const words = new Map(style.match(/\S+/g)?.map((word) => [word.replace(/=.*/, ''), word]));
  const groups = parameters.split(';');
  while (groups.length > 0) {
    const [code = 0, ...options] = (groups.shift() ?? '').split(':').map(Number);
    const layer = Math.floor(code / 10) % 3 === 0 ? 'fg' : 'bg';
    if (code === 0) words.clear();
    else if (code === 4 && options[0] === 0) words.delete('underline');
    else if (ATTRIBUTES[code]) words.set(ATTRIBUTES[code], ATTRIBUTES[code]);
    else if (ENDINGS[code]) for (const name of ENDINGS[code]) words.delete(name);
    else if (code === 38 || code === 48 || code === 58) {
      const values = options.length > 0 ? options : groups.splice(0, groups[0] === '2' ? 4 : 2).map(Number);
      if (code !== 58) words.set(layer, `${layer}=${extendedColour(values)}`);
    } else if (/^(3|4|9|10)[0-7]$/.test(`${code}`)) {
      words.set(layer, `${layer}=${(code % 10) + (code >= 90 ? 8 : 0)}`);
    }
  }
  return [...words.values()].sort().join(' ');
}

/** Mode 2 gives red, green and blue. Mode 5 gives one of xterm's 256: sixteen, a cube of 216, and 24 greys. */
function extendedColour([mode, ...values]: number[]): string {
  const [index = 0] = values;
  if (mode === 2) return hex([0, 0, 0, ...values].slice(-3));
  if (index < 16) return `${index}`;
  if (index >= 232) return hex(Array(3).fill(8 + (index - 232) * 10));
  return hex([36, 6, 1].map((step) => Math.floor((index - 16) / step) % 6).map((n) => n && 55 + n * 40));
}

const hex = (channels: number[]) =>
  `#${channels.map((value) => Math.min(255, value).toString(16).padStart(2, '0')).join('')}`;
