import { JsoncDocument } from '../../config/jsonc.ts';
import { setJsoncValue } from '../../config/jsonc-edit.ts';
import { UserError } from '../../support/errors.ts';
import { isRecord } from '../../support/values.ts';
import { type Dialect, dialectObstacle, removeAndPrune, valueAt } from './json-file.ts';
import type { Slot } from './slot.ts';

const OWN_COMMAND = /devtap(\.js|\.cmd)?['"]? drain .*--auto-loop/;

/** devtap's command among the hooks of an event: `hooks.EVENT[].hooks[].command`, in every client that has them. */
export function jsonHook(path: string, event: string, dialect: Dialect): Slot<string> {
  const keys = ['hooks', event];

  const groupsIn = (text: string): unknown[] => {
    const groups = valueAt(path, text, keys) ?? [];
    if (Array.isArray(groups)) return groups;
    throw new UserError(
      `${new JsoncDocument(path, text).locate(keys)}: hooks.${event} must be a list, in [ ].`,
    );
  };

  const find = (text: string) => {
    for (const [groupIndex, group] of groupsIn(text).entries()) {
      const hooks: unknown[] = isRecord(group) && Array.isArray(group.hooks) ? group.hooks : [];
      for (const [index, hook] of hooks.entries()) {
        if (!isRecord(hook) || typeof hook.command !== 'string' || !OWN_COMMAND.test(hook.command)) continue;
        const group = [...keys, groupIndex];
        return { command: hook.command, group, hook: [...group, 'hooks', index], alone: hooks.length === 1 };
      }
    }
    return undefined;
  };

  const remove = (text: string): string => {
    const own = find(text);
    return own ? remove(removeAndPrune(text, own.alone ? own.group : own.hook)) : text;
  };

  return {
    path,
    what: `${event} hook`,
    read: (text) => find(text)?.command,
    write(text, command) {
      const own = find(text);
      if (own) return own.command === command ? text : setJsoncValue(text, [...own.hook, 'command'], command);
      return setJsoncValue(text, [...keys, groupsIn(text).length], { hooks: [{ type: 'command', command }] });
    },
    remove,
    obstacle: (text) => dialectObstacle(path, text, dialect),
  };
}
