import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { applyPatch, createPatch } from 'diff';
import * as z from 'zod';
import { UserError } from '../../support/errors.ts';
import { listFolder, readJson, remove, writeFileAtomic } from '../../support/files.ts';
import { dataFolder } from '../../support/paths.ts';
import type { Plan, Step } from '../change-runner.ts';
import type { Changes } from '../changes.ts';
import type { Client } from '../client.ts';
import type { Site } from '../site.ts';
import { entriesIn, withEntry, withoutEntry } from '../slots/server-list.ts';
import type { ServerList } from '../slots/slot.ts';
import { recordIn } from './hub-entry.ts';

/** What `--move` took out of one list. It may hold secrets, and is readable by its owner alone. */
const movedSchema = z.object({
  version: z.literal(1),
  client: z.string(),
  /** Missing for the user's own settings. */
  project: z.string().optional(),
  list: z.object({ path: z.string(), keys: z.array(z.string()) }),
  entries: z.record(z.string(), z.record(z.string(), z.unknown())),
  /** A unified diff that puts them back with their comments and layout. */
  patch: z.string(),
});

type Moved = z.output<typeof movedSchema>;

const movedFolder = () => join(dataFolder(), 'moved');

const stepOf = ({ path }: ServerList, name: string, action: Step['action']): Step => ({
  what: `server "${name}"`,
  path,
  action,
});

/** Takes servers out of a client's list, and keeps a record from which an uninstall puts them back. */
export function planTakeOut(
  client: Client,
  site: Site,
  list: ServerList,
  names: string[],
  changes: Changes,
): Plan {
  const { path, keys } = list;
  const before = changes.textOf(path) ?? '';
  const all = entriesIn(list, before);
  const after = names.reduce((text, name) => withoutEntry(list, text, name), before);
  const moved: Moved = {
    version: 1,
    client: client.name,
    project: site.scope === 'project' ? site.root : undefined,
    list: { path, keys },
    entries: Object.fromEntries(names.map((name) => [name, recordIn(all[name])])),
    patch: createPatch('', after, before, undefined, undefined, { context: 1 }),
  };
  // The record is saved first, so that a crash loses nothing. Its name sorts by time.
  changes.rewrite(path, after, () => {
    const name = `${Date.now()}-${String(listFolder(movedFolder()).length).padStart(4, '0')}.json`;
    writeFileAtomic(join(movedFolder(), name), JSON.stringify(moved));
  });
  return { steps: names.map((name) => stepOf(list, name, 'removed')) };
}

/** One plan for each move, the latest first. A client that loses its user-scope entry gets every server back. */
export function plansToPutBack(client: Client, site: Site): ((changes: Changes) => Plan)[] {
  const files = listFolder(movedFolder())
    .sort()
    .reverse()
    .map((name) => join(movedFolder(), name));
  return files.flatMap((file) => {
    const moved = movedSchema.safeParse(readJson(file)).data;
    if (moved?.client !== client.name || (site.scope === 'project' && moved.project !== site.root)) return [];
    return (changes: Changes) => ({ ...planPutBack(moved, changes), afterSaving: () => remove(file) });
  });
}

function planPutBack({ list, entries, patch }: Moved, changes: Changes): Plan {
  const text = changes.textOf(list.path) ?? '';
  const current = entriesIn(list, text);
  // An entry that the user has added since, under the same name, is newer and stays.
  const missing = Object.entries(entries).filter(([name]) => !Object.hasOwn(current, name));
  const isRight = (candidate: string) => {
    try {
      return isDeepStrictEqual(entriesIn(list, candidate), { ...entries, ...current });
    } catch {
      return false;
    }
  };
  const patched = missing.length === Object.keys(entries).length && applyPatch(text, patch);
  const restored =
    patched && isRight(patched)
      ? patched
      : missing.reduce((edited, [name, entry]) => withEntry(list, edited, name, entry), text);
  if (!isRight(restored)) {
    throw new UserError(
      `${list.path}: ${list.keys.join('.')} is written in a way that takes no more servers.`,
    );
  }
  changes.rewrite(list.path, restored);
  return { steps: missing.map(([name]) => stepOf(list, name, 'restored')) };
}
