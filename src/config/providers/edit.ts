import { dirname } from 'node:path';
import { UserError } from '../../support/errors.ts';
import { listSome } from '../../support/format.ts';
import { saveTextFile } from '../../support/save-text-file.ts';
import { didYouMean } from '../../support/suggest.ts';
import { isRecord } from '../../support/values.ts';
import { JsoncDocument } from '../jsonc.ts';
import { setJsoncValue } from '../jsonc-edit.ts';
import { maggProjectOf, namesFileIn, splitCommand } from './command.ts';
import { loadedKits, readKit } from './kits.ts';
import { readProviders, serverNamed } from './read.ts';
import { resolveEntry } from './resolve.ts';
import { entrySchema } from './schema.ts';
import type { Origin, ProviderSpec } from './spec.ts';
import { STARTER_CONFIG } from './starter.ts';
import { ENV_FILE_MISSING } from './transports.ts';
import { NOT_SET, PROJECT } from './variables.ts';

// Each edit is checked before it is saved, and keeps the file's comments and layout.

type Values = Record<string, unknown>;

export function addServer(configPath: string, name: string, entry: Values): void {
  const { text } = JsoncDocument.read(configPath);
  saveTextFile(configPath, withServer(configPath, text, name, workingInProject(entry, configPath)));
}

/** A new program works in the project, as it would if the client started it, unless it needs files beside the config. */
function workingInProject(entry: Values, configPath: string): Values {
  const { command, args, url, cwd } = entry;
  if (typeof command !== 'string' || url || cwd) return entry;
  const words = [...splitCommand(command), ...(Array.isArray(args) ? args.map(String) : [])];
  const folders = [dirname(configPath), maggProjectOf(configPath) ?? []].flat();
  const isBeside = words.some(
    (word) => /[./\\]/.test(word) && folders.some((folder) => namesFileIn(folder, word)),
  );
  return isBeside ? entry : { ...entry, cwd: PROJECT };
}

/** The text of a config file with one more server. An empty text stands for a new file. */
export function withServer(configPath: string, text: string, name: string, entry: Values): string {
  const config = new JsoncDocument(configPath, text || STARTER_CONFIG);
  if (!/^\w[\w.-]{0,63}$/.test(name)) {
    throw new UserError(`"${name}" is no name for a server. Use up to 64 letters, digits, _, . and -.`);
  }
  if (readProviders(config).specs.some((spec) => spec.name === name)) {
    throw new UserError(
      `there already is a server "${name}". Choose another name, or remove that one first.`,
    );
  }
  const section = config.at(['servers']) && !config.at(['mcpServers']) ? 'servers' : 'mcpServers';
  const origin = { file: configPath, path: [section, name] };
  return checked(origin, name, setJsoncValue(config.text, origin.path, entry), Object.keys(entry));
}

/** Sets the given keys of an entry. Null removes a key. */
export function updateServer(configPath: string, name: string, changes: Values): void {
  const { origin } = findServer(configPath, name);
  const document = JsoncDocument.read(origin.file);
  const usesDisabled = 'enabled' in changes && document.at([...origin.path, 'disabled']) !== undefined;
  const { enabled, ...others } = changes;
  const all = usesDisabled ? { ...others, enabled: null, disabled: enabled === false } : changes;
  let { text } = document;
  for (const [key, value] of Object.entries(all)) {
    text = setJsoncValue(text, [...origin.path, key], value ?? undefined);
  }
  // A broken entry can always be switched off.
  if (enabled === false && Object.keys(others).length === 0) saveTextFile(origin.file, text);
  else saveTextFile(origin.file, checked(origin, name, text, Object.keys(changes)));
}

export function removeServer(configPath: string, name: string): void {
  const { origin, kits } = findServer(configPath, name);
  if (origin.file !== configPath) {
    throw new UserError(
      `"${name}" comes with the kit ${listSome(kits)}. Unload the kit, or disable the server.`,
    );
  }
  saveTextFile(configPath, setJsoncValue(JsoncDocument.read(configPath).text, origin.path, undefined));
}

/** Returns the names of the servers that came or went. */
export function setKitLoaded(configPath: string, kit: string, loaded: boolean): string[] {
  const config = readOrStart(configPath);
  const kits = loadedKits(config);
  if (loaded || !kits.includes(kit)) {
    const [error] = readKit(configPath, kit).errors;
    if (error) throw new UserError(error);
  }
  if (loaded === kits.includes(kit)) return [];

  const text = isRecord(config.at(['kits']))
    ? setJsoncValue(config.text, ['kits', kit], loaded ? {} : undefined)
    : setJsoncValue(
        config.text,
        ['kits', loaded ? kits.length : kits.indexOf(kit)],
        loaded ? kit : undefined,
      );
  saveTextFile(configPath, text);
  const [before, after] = [namesIn(config), namesIn(new JsoncDocument(configPath, text))];
  return loaded
    ? after.filter((name) => !before.includes(name))
    : before.filter((name) => !after.includes(name));
}

function namesIn(config: JsoncDocument): string[] {
  return readProviders(config).specs.map(({ name }) => name);
}

function readOrStart(configPath: string): JsoncDocument {
  const config = JsoncDocument.read(configPath);
  return config.text === '' ? new JsoncDocument(configPath, STARTER_CONFIG) : config;
}

function findServer(configPath: string, name: string): ProviderSpec {
  return serverNamed(name, readProviders(JsoncDocument.read(configPath)).specs);
}

function checked({ file, path }: Origin, name: string, text: string, changedKeys: string[]): string {
  const document = new JsoncDocument(file, text);
  const known = Object.keys(entrySchema.shape);
  const unknown = changedKeys.find(
    (key) => !known.includes(key) && document.at([...path, key]) !== undefined,
  );
  if (unknown) {
    const hint = didYouMean(unknown, known) || ` An entry takes: ${known.join(', ')}.`;
    throw new UserError(`unknown key "${unknown}".${hint} Nothing was changed.`);
  }
  const { off } = resolveEntry({ name, document, path, value: document.at(path) });
  // The hub may start with variables that this process lacks, and in another project.
  if (off?.state === 'invalid' && ![NOT_SET, ENV_FILE_MISSING].some((words) => off.reason.includes(words))) {
    throw new UserError(
      `${off.reason.replaceAll(file, '').replace(/^:\d+:\d+: /gm, '')}\nNothing was changed.`,
    );
  }
  return text;
}

export function describeKitChange(kit: string, loaded: boolean, servers: string[]): string {
  const change =
    servers.length > 0 ? `${loaded ? 'Added' : 'Removed'}: ${listSome(servers)}.` : 'No server came or went.';
  return `The kit ${kit} is ${loaded ? 'loaded' : 'unloaded'}. ${change}`;
}
