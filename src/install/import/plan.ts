import { isDeepStrictEqual } from 'node:util';
import { JsoncDocument } from '../../config/jsonc.ts';
import { withServer } from '../../config/providers/edit.ts';
import { readProviders } from '../../config/providers/read.ts';
import { isOwnHub } from '../../config/providers/resolve.ts';
import { PROJECT } from '../../config/providers/variables.ts';
import { UserError } from '../../support/errors.ts';
import { readTextFile } from '../../support/text-file.ts';
import { isRecord } from '../../support/values.ts';
import type { Client } from '../client.ts';
import { hasScope } from '../clients/index.ts';
import type { Site } from '../site.ts';
import { invocationIn } from '../slots/server-entry.ts';
import { entriesIn } from '../slots/server-list.ts';
import { SERVER_NAME, type ServerList } from '../slots/slot.ts';
import { type EntryValues, mapTexts, pinTo, recordIn, textsIn, toHubEntry } from './hub-entry.ts';

/** One server of a client, and what the import does with it. */
export interface Imported {
  client: Client;
  site: Site;
  list: ServerList;
  name: string;
  /** A twin is the same server as one that the hub has, under any name. */
  action: 'add' | 'twin' | 'skip';
  /** Its name and entry in the hub. Missing when it is skipped. */
  inHub?: HubServer;
  notes: string[];
  /** The hub can run it as the client did, so `--move` takes it out of the client. */
  movable: boolean;
}

interface HubServer {
  name: string;
  entry: EntryValues;
  isNew: boolean;
}

/** Works out which of the clients' servers go into the hub's config. It writes nothing. */
export class ImportPlan {
  readonly servers: Imported[] = [];
  /** The files that could not be read. */
  readonly errors: string[] = [];
  readonly #config: JsoncDocument;
  readonly #inHub: HubServer[];

  constructor(configPath: string) {
    this.#config = JsoncDocument.read(configPath);
    const { specs, errors } = readProviders(this.#config);
    if (errors[0]) throw new UserError(`${errors[0]}\nCorrect that, then import again.`);
    this.#inHub = specs.map(({ name, origin }) => {
      const written = recordIn(JsoncDocument.read(origin.file).at(origin.path));
      return { name, entry: written, isNew: false };
    });
  }

  /** The config's text with the new servers. Undefined when there are none. */
  get configText(): string | undefined {
    const added = this.#inHub.filter(({ isNew }) => isNew);
    if (added.length === 0) return undefined;
    const { path, text } = this.#config;
    return added.reduce((edited, { name, entry }) => withServer(path, edited, name, entry), text);
  }

  /** Takes in what a client has at one of `sites`. */
  read(client: Client, site: Site, sites: Site[]): void {
    if (!hasScope(client, site)) return;
    for (const list of [...(client.otherServers?.(site) ?? []), ...(client.servers?.(site) ?? [])]) {
      try {
        for (const [name, entry] of Object.entries(entriesIn(list, readTextFile(list.path)?.text ?? ''))) {
          const found = { client, site, list, name };
          if (!isDevtap(name, entry)) this.servers.push({ ...found, ...this.#decide(found, entry, sites) });
        }
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        if (!this.errors.includes(error.message)) this.errors.push(error.message);
      }
    }
  }

  #decide(
    { client, site, name }: Pick<Imported, 'client' | 'site' | 'name'>,
    written: unknown,
    sites: Site[],
  ): Pick<Imported, 'action' | 'inHub' | 'notes' | 'movable'> {
    try {
      if (!isRecord(written)) throw new UserError('its entry must be an object, in { }');
      const translated = client.translate?.({ name, entry: written, site, sites }) ?? written;
      const { entry, dropped, inputs } = toHubEntry(translated, site);
      const hubName = this.#freeName(name, client);
      // This throws for an entry that the hub would refuse.
      withServer(this.#config.path, '', hubName, entry);

      const needs = inputs.map(
        (input) => `set ${input} where the hub starts: ${client.title} keeps that value to itself`,
      );
      const twin = this.#inHub.find((other) => isSameServer(other.entry, entry, site));
      if (twin?.isNew) mergeInto(twin.entry, entry);
      else if (twin) needs.push(...differencesOf(twin, entry));
      const inHub = twin ?? { name: hubName, entry, isNew: true };
      if (!twin) this.#inHub.push(inHub);
      const notes = dropped.length > 0 && !twin ? [`left out: ${dropped.join(', ')}`] : [];
      return {
        action: twin ? 'twin' : 'add',
        inHub,
        notes: [...needs, ...notes],
        movable: needs.length === 0,
      };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return {
        action: 'skip',
        notes: [error.message.replace(/\nNothing was changed\.$/, '')],
        movable: false,
      };
    }
  }

  #freeName(wanted: string, client: Client): string {
    const plain =
      wanted
        .normalize('NFKD')
        .replace(/\p{M}/gu, '')
        .replace(/[^\w.-]+/g, '-')
        .replace(/^[.-]+|-+$/g, '')
        .slice(0, 40) || 'server';
    for (let attempt = 0; ; attempt++) {
      const name = attempt === 0 ? plain : `${plain}-${client.name}${attempt > 1 ? `-${attempt}` : ''}`;
      if (!this.#inHub.some((other) => other.name === name)) return name;
    }
  }
}

function isDevtap(name: string, entry: unknown): boolean {
  return name === SERVER_NAME || isOwnHub(invocationIn(recordIn(entry)));
}

/** Whether the hub's entry starts or reaches the same server as `entry`, seen from that one's project. */
function isSameServer(inHub: EntryValues, entry: EntryValues, site: Site): boolean {
  const identityOf = (values: EntryValues) => {
    const { command, args, env, envFile, cwd = entry.cwd, uri, url = uri, headers } = values;
    const location = typeof url === 'string' ? url.replace(/\/$/, '') : url;
    const identity = {
      ...invocationIn({ command, args, env }),
      envFile,
      cwd,
      location,
      headers: headers ?? {},
    };
    const plain = mapTexts(identity, (text) => text.replace(/\$\{(?:env:)?(\w+)(?::-)?\}/g, '$${$1}'));
    return pinTo(site.scope === 'project' ? site.root : PROJECT, plain);
  };
  return isDeepStrictEqual(identityOf(inHub), identityOf(entry));
}

/** A tool that any client blocks stays blocked. A server that any client runs is run. */
function mergeInto(twin: EntryValues, entry: EntryValues): void {
  const blocked = [...new Set([...textsIn(twin.disabledTools), ...textsIn(entry.disabledTools)])];
  if (blocked.length > 0) twin.disabledTools = blocked;
  if (entry.tools)
    twin.tools = textsIn(twin.tools ?? entry.tools).filter((tool) => textsIn(entry.tools).includes(tool));
  if (entry.enabled !== false) delete twin.enabled;
}

/** An entry that the hub had before is the user's to change, so these are only reported. */
function differencesOf({ name, entry: inHub }: HubServer, entry: EntryValues): string[] {
  const blocked = [inHub.disabledTools, inHub.excludeTools].flatMap(textsIn);
  const allowed = inHub.tools ?? inHub.includeTools;
  const isOffered = (tool: string) =>
    !blocked.includes(tool) && (!allowed || textsIn(allowed).includes(tool));
  const offersMore =
    textsIn(entry.disabledTools).some(isOffered) ||
    (entry.tools !== undefined &&
      (!allowed || textsIn(allowed).some((tool) => isOffered(tool) && !textsIn(entry.tools).includes(tool))));
  const isOff = (inHub.enabled === false || inHub.disabled === true) && entry.enabled !== false;
  return [
    offersMore && `the hub's "${name}" offers tools that this entry blocks`,
    isOff && `the hub's "${name}" is disabled`,
  ].filter((difference) => difference !== false);
}
