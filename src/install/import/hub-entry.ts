import { isAbsolute } from 'node:path';
import { JsoncDocument } from '../../config/jsonc.ts';
import { PROJECT } from '../../config/providers/variables.ts';
import { UserError } from '../../support/errors.ts';
import { isRecord } from '../../support/values.ts';
import type { Site } from '../site.ts';

export type EntryValues = Record<string, unknown>;

/** An entry as a client's file has it. */
export interface ClientServer {
  name: string;
  entry: EntryValues;
  site: Site;
  /** The user's and the current project's. Settings at either may block the server's tools. */
  sites: Site[];
}

export interface Translation {
  entry: EntryValues;
  /** Keys that the hub has no use for. */
  dropped: string[];
  /** Variables that stand for values which the client asked the user for, and keeps to itself. */
  inputs: string[];
}

const PROJECT_REFERENCE =
  /(?<!\$)\$\{(project|workspaceFolder|workspaceRoot|CLAUDE_PROJECT_DIR(:-[^}]*)?)\}/g;
const COPIED = [
  'command',
  'args',
  'cwd',
  'env',
  'envFile',
  'url',
  'headers',
  'tools',
  'timeout',
  'timeoutMs',
  'startTimeoutMs',
];
const OAUTH_KEYS = ['clientId', 'clientSecret', 'scopes', 'callbackPort', 'redirectUri'];

/** The hub's entry for one that has the keys that most clients share. Throws if the hub cannot run it. */
export function toHubEntry(written: EntryValues, site: Site): Translation {
  const inputs = new Set<string>();
  const values = mapTexts(written, (text) => translateVariables(text, site, inputs));
  const { type, enabled, disabled, disabledTools, excludeTools, includeTools, description, oauth, ...rest } =
    values;
  const isProgram = rest.command !== undefined;
  const entry = withoutEmpty({
    type: isProgram ? undefined : type,
    ...pick(rest, COPIED),
    // A client starts its servers in the project, where the hub would start them beside its config file.
    cwd: isProgram ? inProject(rest.cwd ?? PROJECT) : undefined,
    envFile: isProgram ? inProject(rest.envFile) : undefined,
    // For a URL a client ignores these, but the hub would send them as headers.
    env: isProgram ? rest.env : undefined,
    oauth: isRecord(oauth) ? withoutEmpty(pick(oauth, OAUTH_KEYS)) : oauth === false ? false : undefined,
    disabledTools: [...new Set([disabledTools, excludeTools].flatMap(textsIn))],
    enabled: enabled === false || disabled === true ? false : undefined,
    notes: description,
  });
  // An empty list allows no tool, so it must not be left out.
  const tools = includeTools ?? rest.tools;
  if (Array.isArray(tools)) entry.tools = tools;
  const dropped = Object.keys(withoutEmpty(rest)).filter((key) => !COPIED.includes(key));
  return { entry: site.scope === 'project' ? pinTo(site.root, entry) : entry, dropped, inputs: [...inputs] };
}

/** The hub's config serves every project, so a server of one project must name that project's folder. */
export function pinTo(folder: string, entry: EntryValues): EntryValues {
  return mapTexts(entry, (text) => text.replace(PROJECT_REFERENCE, () => folder));
}

/** Keeps `${NAME}` as text, for clients that expand no variables. */
export function literal(entry: EntryValues): EntryValues {
  return mapTexts(entry, (text) => text.replace(/\$\{(?:env:)?[A-Za-z_]\w*(?::-[^}]*)?\}/g, '$$$&'));
}

/** Adds the blocks of a client that names tools `prefix + tool` in its rules. A rule may end in `*`. */
export function withBlocked(entry: EntryValues, prefix: string, rules: string[]): EntryValues {
  const coversAll = (rule: string) => rule.endsWith('*') && prefix.startsWith(rule.slice(0, -1));
  if (rules.some(coversAll)) return { ...entry, enabled: false };
  const tools = rules.filter((rule) => rule.startsWith(prefix)).map((rule) => rule.slice(prefix.length));
  const pattern = tools.find((tool) => /[*?]/.test(tool));
  if (pattern)
    throw new UserError(`the client blocks its tools "${pattern}", and the hub blocks only by full name`);
  return { ...entry, disabledTools: [...textsIn(entry.disabledTools), ...tools] };
}

/** Changes every text among an entry's values, however deep. */
export function mapTexts(entry: EntryValues, change: (text: string) => string): EntryValues {
  return JSON.parse(JSON.stringify(entry), (_key, value) =>
    typeof value === 'string' ? change(value) : value,
  );
}

export function textsIn(list: unknown): string[] {
  return Array.isArray(list) ? list.filter((item) => typeof item === 'string') : [];
}

export function recordIn(value: unknown): EntryValues {
  return isRecord(value) ? value : {};
}

/** The value at `keys` in each of these JSON files. */
export function settingsAt(files: string[], ...keys: string[]): unknown[] {
  return files.map((file) => JsoncDocument.read(file).at(keys));
}

function translateVariables(text: string, { env }: Site, inputs: Set<string>): string {
  const [unknown] = text.match(/\$\{(command|config|workspaceFolder):[^-][^}]*\}/) ?? [];
  if (unknown) throw new UserError(`only the client knows the value of ${unknown}`);
  return (
    text
      .replace(PROJECT_REFERENCE, () => PROJECT)
      .replaceAll(`\${/}`, `\${pathSeparator}`)
      // A client takes a variable that is not set as empty, where the hub would refuse to start the server.
      .replace(
        /(?<!\$)\$\{env:(\w+)\}/g,
        (_reference, name: string) => `\${${name}${name in env ? '' : ':-'}}`,
      )
      .replace(/\$\{input:([^}]+)\}/g, (_reference, id: string) => {
        const name = id.toUpperCase().replace(/\W/g, '_').replace(/^\d/, '_$&');
        inputs.add(name);
        return `\${${name}}`;
      })
  );
}

function inProject(path: unknown): unknown {
  if (typeof path !== 'string' || isAbsolute(path) || /^(~|\$\{)/.test(path)) return path;
  return `${PROJECT}/${path}`.replace(/\/\.?(\/|$)/, '$1');
}

function pick(values: EntryValues, keys: string[]): EntryValues {
  return Object.fromEntries(keys.map((key) => [key, values[key]]));
}

function withoutEmpty(values: EntryValues): EntryValues {
  const isEmpty = (value: unknown) =>
    value === undefined || value === null || (typeof value === 'object' && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(values).filter(([, value]) => !isEmpty(value)));
}
