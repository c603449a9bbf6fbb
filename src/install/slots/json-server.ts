import { isRecord } from '../../support/values.ts';
import type { Invocation } from '../invocation.ts';
import { dialectObstacle, type JsonDialect, removeAndPrune, updateMembers, valueAt } from './json-file.ts';
import { disabledObstacle, invocationIn, mergeEnv } from './server-entry.ts';
import { SERVER_NAME, type ServerSlot } from './slot.ts';

interface Shape {
  dialect: JsonDialect;
  /** The object that holds the servers. */
  key?: string;
  envKey?: string;
  /** The client withholds variables from a server unless its entry refers to them. */
  filtersEnv?: boolean;
  /** Why the file's other settings keep the client from starting devtap. */
  obstacle?(text: string): string | undefined;
  /** The entry, less its variables. */
  entry?(invocation: Invocation): object;
}

export const plainEntry = ({ command, args }: Invocation) => ({ command, args });

const stdioEntry = (invocation: Invocation) => ({ type: 'stdio', ...plainEntry(invocation) });

/** devtap's entry in a JSON list of MCP servers. Settings that the user has added to it stay. */
export function jsonServer(path: string, shape: Shape): ServerSlot {
  const { dialect, key = 'mcpServers', envKey = 'env', entry = stdioEntry, filtersEnv } = shape;
  const keys = [key, SERVER_NAME];
  const entryIn = (text: string) => valueAt(path, text, keys);
  return {
    path,
    keys: [key],
    what: 'MCP server',
    read(text) {
      const current = entryIn(text);
      if (current === undefined) return undefined;
      return invocationIn(isRecord(current) ? { ...current, env: current[envKey] } : {});
    },
    write(text, invocation) {
      const current = entryIn(text);
      const references = (filtersEnv && invocation.inherited?.map((name) => [name, `$${name}`])) || [];
      const wanted = { ...invocation, env: { ...Object.fromEntries(references), ...invocation.env } };
      const env = mergeEnv(isRecord(current) ? current[envKey] : undefined, wanted);
      return updateMembers(text, keys, current, { ...entry(invocation), [envKey]: env });
    },
    remove: (text) => (entryIn(text) === undefined ? text : removeAndPrune(text, keys)),
    obstacle: (text) =>
      dialectObstacle(path, text, dialect) ?? disabledObstacle(path, entryIn(text)) ?? shape.obstacle?.(text),
  };
}
