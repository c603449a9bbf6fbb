import { setJsoncValue } from '../../config/jsonc-edit.ts';
import { UserError } from '../../support/errors.ts';
import { isRecord } from '../../support/values.ts';
import { valueAt } from './json-file.ts';
import type { ServerList } from './slot.ts';
import { appendTomlTable, parseToml, removeTomlTable } from './toml-table.ts';

// The user's own entries in a client's list of servers, in JSON or TOML.

const isToml = ({ path }: ServerList) => path.endsWith('.toml');

/** The entries by name, as plain JSON values. */
export function entriesIn(list: ServerList, text: string): Record<string, unknown> {
  const { path, keys } = list;
  const json = isToml(list) ? JSON.stringify(parseToml(path, text), bigIntAsText) : text;
  const entries = valueAt(path, json, keys) ?? {};
  if (isRecord(entries)) return entries;
  throw new UserError(`${path}: ${keys.join('.')} must hold the servers by name, in { }.`);
}

export function withoutEntry(list: ServerList, text: string, name: string): string {
  const keys = [...list.keys, name];
  const edited = isToml(list) ? removeTomlTable(text, keys) : setJsoncValue(text, keys, undefined);
  if (!Object.hasOwn(entriesIn(list, edited), name)) return edited;
  throw new UserError(`${list.path}: give "${name}" a table of its own, [${keys.join('.')}].`);
}

export function withEntry(list: ServerList, text: string, name: string, entry: object): string {
  const keys = [...list.keys, name];
  return isToml(list) ? appendTomlTable(text, keys, entry) : setJsoncValue(text, keys, entry);
}

const bigIntAsText = (_key: string, value: unknown) => (typeof value === 'bigint' ? String(value) : value);
