import { JsoncDocument } from '../../config/jsonc.ts';
import { setJsoncValue } from '../../config/jsonc-edit.ts';
import { UserError } from '../../support/errors.ts';
import { isRecord } from '../../support/values.ts';
import { dialectObstacle, type JsonDialect, removeAndPrune, valueAt } from './json-file.ts';
import type { HookSlot } from './slot.ts';

interface HooksFormat {
  dialect: JsonDialect;
  /** The `version` that the file must state. */
  version?: number;
  /** A setting of the same file, and the value of it that switches all hooks off. */
  offSwitch?: { keys: string[]; value: boolean };
}

/** Makes the item of `hooks.EVENT` that runs a command. */
type Item = (command: string) => object;

/** Claude Code's form of an item, which other clients share. A `matcher` names the tools to run after. */
export function hookGroup(matcher?: string): Item {
  return (command) => ({ matcher, hooks: [{ type: 'command', command }] });
}

/** The slots of a file that lists hooks under `hooks.EVENT`. */
export function jsonHooks(path: string, format: HooksFormat) {
  return {
    // Without --auto-loop, a "devtap drain" at the end of a turn is one that the user wrote.
    endOfTurn: (event: string) => jsonHook(path, format, { event, item: hookGroup(), flag: '--auto-loop' }),
    afterEdit: (event: string, item: Item) =>
      jsonHook(path, format, { event, item, flag: `--event ${event}` }),
  };
}

/** The `devtap drain` that has `flag`, whether it is an item itself or one of a group's commands. */
function jsonHook(
  path: string,
  { dialect, version, offSwitch }: HooksFormat,
  { event, item, flag }: { event: string; item: Item; flag: string },
): HookSlot {
  const keys = ['hooks', event];
  const ownCommand = new RegExp(`devtap(\\.js|\\.cmd)?['"]? drain .*${flag}`);
  const isOwn = (hook: unknown): hook is { command: string } =>
    isRecord(hook) && typeof hook.command === 'string' && ownCommand.test(hook.command);

  const itemsIn = (text: string): unknown[] => {
    const items = valueAt(path, text, keys) ?? [];
    if (Array.isArray(items)) return items;
    throw new UserError(
      `${new JsoncDocument(path, text).locate(keys)}: hooks.${event} must be a list, in [ ].`,
    );
  };

  /** Where the command's object is, and what to remove so that no empty group is left. */
  const find = (text: string) => {
    for (const [index, each] of itemsIn(text).entries()) {
      const itemPath = [...keys, index];
      if (isOwn(each)) return { command: each.command, path: itemPath, removed: itemPath };
      const group: unknown[] = isRecord(each) && Array.isArray(each.hooks) ? each.hooks : [];
      const own = group.find(isOwn);
      if (!own) continue;
      const path = [...itemPath, 'hooks', group.indexOf(own)];
      return { command: own.command, path, removed: group.length === 1 ? itemPath : path };
    }
    return undefined;
  };

  const remove = (text: string): string => {
    const own = find(text);
    return own ? remove(removeAndPrune(text, own.removed)) : text;
  };

  return {
    path,
    event,
    what: `${event} hook`,
    read: (text) => find(text)?.command,
    write(text, command) {
      const own = find(text);
      if (own) return own.command === command ? text : setJsoncValue(text, [...own.path, 'command'], command);
      const needsVersion = version !== undefined && valueAt(path, text, ['version']) === undefined;
      const versioned = needsVersion ? setJsoncValue(text, ['version'], version) : text;
      return setJsoncValue(versioned, [...keys, itemsIn(text).length], item(command));
    },
    remove,
    obstacle(text) {
      const isOff = offSwitch && valueAt(path, text, offSwitch.keys) === offSwitch.value;
      if (isOff) return `${path}: ${offSwitch.keys.join('.')} switches every hook off. Remove that setting.`;
      return dialectObstacle(path, text, dialect);
    },
  };
}
