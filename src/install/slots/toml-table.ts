import { parse, stringify, TomlError } from 'smol-toml';
import { UserError } from '../../support/errors.ts';
import { isRecord } from '../../support/values.ts';
import { appendParagraph, lineEndOf } from './slot.ts';

// smol-toml keeps no comments or positions, so it only reads. Edits swap whole statements in the text.

type Path = readonly string[];

/** A table header, a key with its value, or a line with neither. */
interface Statement {
  text: string;
  kind: 'header' | 'pair' | 'comment' | 'blank';
  /** From the root to the innermost key that holds all of it. */
  path: Path;
  /** The table that it stands in, or opens. */
  table: Path;
}

export function parseToml(file: string, text: string): Record<string, unknown> {
  try {
    return parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the file, which may hold secrets.
    throw new UserError(`${file}:${error.line}:${error.column}: ${error.message.split('\n', 1)[0]}.`);
  }
}

export function hasTomlHeader(text: string, table: Path): boolean {
  return statementsOf(text).some((statement) => statement.kind === 'header' && same(statement.path, table));
}

export function appendTomlTable(text: string, table: Path, values: object): string {
  const pairs = Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : pair(key, value),
  );
  return appendParagraph(text, [`[${table.map(quoteKey).join('.')}]`, ...pairs]);
}

/** Sets one key of a table that has a header: where it stands, else after the table's last key. */
export function setTomlKey(text: string, table: Path, key: string, value: unknown): string {
  const statements = statementsOf(text);
  const isReplaced = ({ path }: Statement) => startsWith(path, [...table, key]);
  const inTable = statements.filter((statement) => statement.path.length > 0 && same(statement.table, table));
  const anchor = inTable.find(isReplaced) ?? inTable.at(-1);
  const eol = lineEndOf(text);
  const edited = statements.map((statement) => {
    const kept = isReplaced(statement) ? '' : statement.text;
    if (statement !== anchor || value === undefined) return kept;
    const indent = /^[ \t]*/.exec(statement.text)?.[0] ?? '';
    return (kept === '' || kept.endsWith('\n') ? kept : kept + eol) + indent + pair(key, value) + eol;
  });
  return edited.join('');
}

/** Removes all that lies under `table`, with the blank line above each of its headers. */
export function removeTomlTable(text: string, table: Path): string {
  const kept: Statement[] = [];
  for (const statement of statementsOf(text)) {
    if (!startsWith(statement.path, table)) kept.push(statement);
    else if (statement.kind === 'header' && kept.at(-1)?.kind === 'blank') kept.pop();
  }
  return kept.map((statement) => statement.text).join('');
}

/** A statement is the fewest lines that parse on their own. So a `[` inside a long string is no header. */
function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  let table: Path = [];
  let pending = '';
  for (const line of text.split(/(?<=\n)/)) {
    pending += line;
    const keys = keysOf(pending);
    if (!keys) continue;
    const kind = kindOf(pending);
    if (kind === 'header') table = keys;
    statements.push({ text: pending, kind, table, path: kind === 'pair' ? [...table, ...keys] : keys });
    pending = '';
  }
  return statements;
}

function kindOf(statement: string): Statement['kind'] {
  const [first] = statement.trimStart();
  if (first === undefined) return 'blank';
  if (first === '#') return 'comment';
  return first === '[' ? 'header' : 'pair';
}

/** The chain of keys that a statement defines. Undefined while it is incomplete. */
function keysOf(statement: string): string[] | undefined {
  let value: unknown;
  try {
    value = parse(statement, { integersAsBigInt: 'asNeeded' });
  } catch {
    return undefined;
  }
  const keys: string[] = [];
  while (isRecord(value)) {
    const [only, ...others] = Object.entries(value);
    if (!only || others.length > 0) break;
    keys.push(only[0]);
    value = only[1];
  }
  return keys;
}

/** On one line, where `stringify` would give an object a table of its own. */
function pair(key: string, value: unknown): string {
  if (!isRecord(value)) return stringify({ [key]: value }).trimEnd();
  const members = Object.entries(value).map((member) => pair(...member));
  return `${quoteKey(key)} = { ${members.join(', ')} }`;
}

const quoteKey = (key: string) => (/^[\w-]+$/.test(key) ? key : JSON.stringify(key));

const startsWith = (path: Path, start: Path) => start.every((key, index) => path[index] === key);

const same = (a: Path, b: Path) => a.length === b.length && startsWith(a, b);
