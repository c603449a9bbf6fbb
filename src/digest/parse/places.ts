import { unescape as decodePercents } from 'node:querystring';
import { pattern } from '../../support/pattern.ts';

export interface Place {
  file: string;
  line?: number;
  column?: number;
}

const NAME_CHAR = /[^\s:'"`‘’<>|*?,;=(){}[\]╭┌─]/;
/** Route folders such as `(shop)` and `[id]` are part of a path; other brackets are not. */
const PATH_PART = pattern`${NAME_CHAR}|(?<=[/\\])(?:\([\w.-]{1,40}\)|\[{1,2}[\w.-]{1,40}\]{1,2})`;
const EXTENSION = /\.(?!(?:com|org|net|io|dev|local|internal|test)\b(?![./-]))[A-Za-z][A-Za-z\d+]{0,9}/;

const ROOT = /(?:file:\/\/)?(?:\/?[A-Za-z]:(?=[\\/]))?/;

export const FILE = pattern`${ROOT}${PATH_PART}{0,260}(?:${EXTENSION}|(?:Make|Docker|Rake|Gem)file)`;

/** A path with spaces in it. Only where it starts is in doubt, so one of its first two words must hold a slash, unless it has no more. */
export const SPACED_FILE = pattern`(?:${ROOT}[\w.@~-]{0,60}[\\/](?:[^:()'"]|\([\w. -]{1,40}\)){1,260}?|[\w-]{1,40} (?:[\w-]{1,40}[\\/][\w\\/. -]{1,80}|[\w/.-]{1,80}))${EXTENSION}`;

/** The ways in which tools write a line, and perhaps a column, after a file's name. */
export const POSITION = pattern`
  (?::\[?(?=\d)|\((?=\d+(?:, ?\d+){0,3}\)(?: ?:| Error:| Warning:|$))| \((?=\d+:\d)|: \((?=\d+, )|["']?[,:]? ?(?:on |at |\()?line:? | (?=\d+:\d))
  (?<line>\d{1,7})(?:(?::|,|\.|, (?=\d+\))|,? (?:col(?:umn)?|characters?) )(?<column>\d{1,6}))?`;

const PLACE = pattern`
  (?<!${NAME_CHAR})(?:(?:[\w$.<>/]{0,100}@)?https?://[^/\s]{0,100}/|(?!file:)[a-z-]{3,20}://[^/\s]{0,100}/)?(?<file>${FILE})(?:\?[\w=&.]{1,60})?${POSITION}`;
const QUOTED_PLACE = /File "(?<file>[^"]{1,300})", lines? (?<line>\d+)(?:, characters (?<column>\d+))?/;
/** A line that ends in a path with spaces, after a frame's or a field's opening. */
const SPACED_PLACE = pattern`^\s*(?:at (?:[^(]{0,200}\()?|\w+: '?|(?:-->|[❯#]|from) |(?=/|[A-Z]:))
  (?=\S{0,70}[\\/])(?<file>${SPACED_FILE}):(?<line>\d+)(?::(?<column>\d+))?(?:[)']?$|:in |: +required )`;
/** src/a.js: Unexpected token (3:9) */
const SPLIT_PLACE = pattern`(?:^| )(?<file>${FILE}): .*\((?<line>\d+):(?<column>\d+)\):?$`;
/** on line 3:9 of src/a.scss, and src/a.dot: syntax error in line 3 */
const LINE_FIRST = pattern`\bline (?<line>\d{1,7})(?:(?::|,? col(?:umn)? )(?<column>\d{1,6}))? (?:of|in) (?:file )?["']?(?<file>${FILE})`;
const LINE_LAST = pattern`(?:^| )(?<file>${FILE}): .{0,200}?\b(?:in|on|at|near) line (?<line>\d{1,7})`;
const PLACES = [QUOTED_PLACE, SPACED_PLACE, PLACE, SPLIT_PLACE, LINE_FIRST, LINE_LAST];
const MAY_HAVE_PLACE = /[:(]\d|line:? \d|:\[\d/;

const LIBRARY = pattern`
  node_modules[\\/]|[\\/]\.next[\\/]|/_next/static/|/__devtap/|\bnode:|\(internal/|[\\/]\.vite[\\/]deps|webpack/(?:runtime|bootstrap)|\((?:<anonymous>|native|index \d+)\)
  |(?:site|dist)-packages|[\\/][Ll]ib[\\/]python\d|<frozen |/usr/(?:local/)?(?:lib|share|include)/
  |[\\/](?:gems|vendor)[\\/]|<internal:|\[internal function\]|\{main\}|\[C\]: in
  |/rustc/|\.cargo[\\/]registry|\.rustup|/go[\d.-]*/src/(?:runtime|testing|net|reflect)/|/pkg/mod/|_testmain\.go
  |\bat (?:app//)?(?:java|javax|jdk|sun|jakarta|kotlin|kotlinx|scala|junit|reactor|System|Microsoft|Xunit|NUnit
  |org\.(?:junit|opentest4j|assertj|springframework|apache|gradle|hibernate|eclipse)|io\.netty|com\.sun)\.
  |\((?:elixir|stdlib|ex_unit|kernel|phoenix|plug|ecto) \d`;

export function isLibrary(text: string): boolean {
  return LIBRARY.test(text);
}

export function toPlace(groups: Partial<Record<string, string>> | undefined): Place | undefined {
  if (!groups?.file) return undefined;
  const { file, line, column } = groups;
  return {
    file: toPath(file),
    line: line ? Number(line) : undefined,
    column: column ? Number(column) : undefined,
  };
}

function toPath(file: string): string {
  if (!file.includes('/')) return file;
  const path = file.replace(/^(?:file:\/\/)?\/(?=[A-Za-z]:)|^file:\/\/|^\/*\([\w-]+\)\/\.\//, '');
  return file.startsWith('file:') ? decodePercents(path) : path;
}

/** The first file and line that the text names. */
export function findPlace(text: string): Place | undefined {
  if (!MAY_HAVE_PLACE.test(text)) return undefined;
  for (const shape of PLACES) {
    const match = shape.exec(text);
    if (match) return toPlace(match.groups);
  }
  return undefined;
}

export function baseName(file: string): string {
  return file.slice(Math.max(file.lastIndexOf('/'), file.lastIndexOf('\\')) + 1);
}
