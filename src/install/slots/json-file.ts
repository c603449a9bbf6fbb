import { isDeepStrictEqual } from 'node:util';
import { findNodeAtLocation, type ParseError, parseTree } from 'jsonc-parser';
import { JsoncDocument } from '../../config/jsonc.ts';
import { setJsoncValue } from '../../config/jsonc-edit.ts';
import { UserError } from '../../support/errors.ts';
import { positionIn } from '../../support/text-file.ts';
import { isRecord } from '../../support/values.ts';

type Path = readonly (string | number)[];

/** What a client's parser takes beyond plain JSON. devtap itself takes, and keeps, both. */
export interface JsonDialect {
  comments: boolean;
  trailingCommas: boolean;
}

export const PLAIN_JSON: JsonDialect = { comments: false, trailingCommas: false };
export const JSONC: JsonDialect = { comments: true, trailingCommas: true };

/** The value at `keys`. Anything but an object on the way there is the user's mistake, and is refused. */
export function valueAt(file: string, text: string, keys: readonly string[]): unknown {
  const document = new JsoncDocument(file, text);
  let value = document.value;
  for (const [depth, key] of keys.entries()) {
    if (value === undefined || value === null) return undefined;
    if (!isRecord(value)) {
      const path = keys.slice(0, depth);
      throw new UserError(
        `${document.locate(path)}: ${path.join('.') || 'the file'} must be an object, in { }.`,
      );
    }
    value = value[key];
  }
  return value ?? undefined;
}

/** Sets only the members that differ, so that the layout and comments of the others stay. */
export function updateMembers(text: string, path: Path, current: unknown, wanted: object): string {
  if (!isRecord(current)) return setJsoncValue(text, path, wanted);
  return Object.entries(wanted)
    .filter(([key, value]) => !isDeepStrictEqual(current[key], value))
    .reduce((edited, [key, value]) => setJsoncValue(edited, [...path, key], value), text);
}

/** Removes a value, and then each parent that has nothing left in it, not even a comment. */
export function removeAndPrune(text: string, path: Path): string {
  const removed = setJsoncValue(text, path, undefined);
  const parent = path.slice(0, -1);
  const root = parseTree(removed, [], { allowTrailingComma: true });
  const node = root && parent.length > 0 ? findNodeAtLocation(root, parent) : undefined;
  const isBare = node && removed.slice(node.offset + 1, node.offset + node.length - 1).trim() === '';
  return isBare ? removeAndPrune(removed, parent) : removed;
}

export function dialectObstacle(file: string, text: string, dialect: JsonDialect): string | undefined {
  const errors: ParseError[] = [];
  parseTree(text, errors, {
    disallowComments: !dialect.comments,
    allowTrailingComma: dialect.trailingCommas,
    allowEmptyContent: true,
  });
  const [first] = errors;
  if (!first) return undefined;
  const culprit = text[first.offset] === '/' ? 'this comment' : 'the comma before this';
  return `${positionIn(file, text, first.offset)}: the client rejects the whole file for ${culprit}. Remove it.`;
}
