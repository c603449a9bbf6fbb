import { createRequire } from 'node:module';
import { stripVTControlCharacters, styleText } from 'node:util';

export type Style = Parameters<typeof styleText>[0];

/** Colour only on a terminal, and never against `NO_COLOR`. */
export function paint(style: Style, text: string, stream: { isTTY?: boolean } = process.stdout): string {
  const wanted = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return wanted ? styleText(style, text, { validateStream: false }) : text;
}

/** Tells the user of a fault that does not end the command. */
export function warn(message: string): void {
  process.stderr.write(`${paint('yellow', 'devtap:', process.stderr)} ${message}\n`);
}

export function formatTable(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const all = [header.map((title) => paint('bold', title)), ...rows];
  const widths = header.map((_, column) => Math.max(...all.map((row) => displayWidth(row[column] ?? ''))));
  const pad = (cell: string, column: number) => cell + ' '.repeat((widths[column] ?? 0) - displayWidth(cell));
  return all.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** The library is loaded only for text that needs it, since every command imports this file. */
function displayWidth(cell: string): number {
  const text = stripVTControlCharacters(cell);
  if (/^[ -~…]*$/.test(text)) return text.length;
  const library: typeof import('fast-string-width') = createRequire(import.meta.url)('fast-string-width');
  return library.default(text);
}
