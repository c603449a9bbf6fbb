import { UserError } from '../../support/errors.ts';
import { positionIn } from '../../support/text-file.ts';
import { isRecord } from '../../support/values.ts';
import { disabledObstacle, invocationIn, mergeEnv } from './server-entry.ts';
import { SERVER_NAME, type ServerSlot } from './slot.ts';
import { appendTomlTable, hasTomlHeader, parseToml, removeTomlTable, setTomlKey } from './toml-table.ts';

const KEY = 'mcp_servers';
const TABLE = [KEY, SERVER_NAME];

/** `[mcp_servers.devtap]`, which starts with `defaults`. Settings that the user has added or changed stay. */
export function tomlServer(path: string, defaults: object = {}): ServerSlot {
  const entryIn = (text: string) => {
    const servers = parseToml(path, text)[KEY];
    return isRecord(servers) && isRecord(servers[SERVER_NAME]) ? servers[SERVER_NAME] : undefined;
  };

  /** TOML lets nothing be added to `mcp_servers = { … }` from outside its braces. */
  const notEditable = (text: string) => {
    const position = positionIn(path, text, Math.max(0, text.search(/^[ \t]*["']?mcp_servers["']?\s*=/m)));
    return new UserError(`${position}: ${KEY} is one inline value. Give each server a [${KEY}.NAME] table.`);
  };

  const remove = (text: string) => {
    if (!entryIn(text)) return text;
    const removed = removeTomlTable(text, TABLE);
    if (entryIn(removed)) throw notEditable(text);
    return removed;
  };

  return {
    path,
    keys: [KEY],
    what: 'MCP server',
    read(text) {
      const entry = entryIn(text);
      return entry && invocationIn(entry);
    },
    write(text, invocation) {
      const current = entryIn(text) ?? {};
      const own = {
        command: invocation.command,
        args: invocation.args,
        env: mergeEnv(current.env, invocation),
      };
      const passed = [...new Set([current.env_vars ?? [], invocation.inherited ?? []].flat())];
      if (invocation.inherited?.length) Object.assign(own, { env_vars: passed });
      const changed = Object.entries(own).filter(([key, value]) => !sameJson(current[key], value));
      if (changed.length === 0) return text;
      if (hasTomlHeader(text, TABLE)) {
        return changed.reduce((edited, [key, value]) => setTomlKey(edited, TABLE, key, value), text);
      }
      const appended = appendTomlTable(remove(text), TABLE, { ...own, ...defaults, ...current, ...own });
      try {
        if (entryIn(appended)) return appended;
      } catch {
        // This error's position is in the edited text, which the user has never seen.
      }
      throw notEditable(text);
    },
    remove,
    obstacle: (text) => disabledObstacle(path, entryIn(text)),
  };
}

/** The parser's tables have no prototype, which a strict comparison would count as a difference. */
const sameJson = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);
