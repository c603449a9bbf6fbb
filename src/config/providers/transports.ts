import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { errorMessage, UserError } from '../../support/errors.ts';
import { expandHome } from '../../support/paths.ts';
import { readTextFile } from '../../support/text-file.ts';
import { insideClone, isProgram, maggProjectOf, namesFileIn, splitCommand } from './command.ts';
import type { WrittenEntry } from './entries.ts';
import { MAX_ROTATED_VALUES, type ServerEntry } from './schema.ts';
import { secretsOf } from './secrets.ts';
import type { HttpConfig, OAuthConfig, StdioConfig, TransportConfig } from './spec.ts';
import { builtInVariables, expandVariables } from './variables.ts';

export const ENV_FILE_MISSING = 'does not exist. Create it, or correct "envFile".';

/** How to reach an entry's server: once for each turn of its rotating variables. */
export function transportsOf(
  entry: ServerEntry,
  written: WrittenEntry,
  project: string,
): { transports: TransportConfig[]; secrets: string[] } {
  const turns = Array.from(
    { length: turnCount(entry) },
    (_, turn) => new Resolver(entry, written, project, turn),
  );
  return {
    transports: turns.map(({ config }) => config),
    secrets: [...new Set(turns.flatMap(({ config, variables }) => secretsOf(config, variables)))],
  };
}

/** How many starts it takes until every rotating `env` list has been used evenly, within the bound on one list. */
function turnCount({ env }: ServerEntry): number {
  const lengths = Object.values(env ?? {}).map((value) => (Array.isArray(value) ? value.length : 1));
  const longest = Math.max(1, ...lengths);
  for (let count = longest; count <= MAX_ROTATED_VALUES; count += longest) {
    if (lengths.every((length) => count % length === 0)) return count;
  }
  return longest;
}

/** Settles the variables and paths of an entry, for one turn. */
class Resolver {
  readonly config: TransportConfig;
  /** Those that the entry refers to, with their values. */
  readonly variables: [string, string][] = [];
  readonly #entry: ServerEntry;
  readonly #written: WrittenEntry;
  readonly #builtIn: Map<string, string>;
  readonly #env: Record<string, string> = {};
  readonly #fileEnv: Record<string, string> = {};

  constructor(entry: ServerEntry, written: WrittenEntry, project: string, turn: number) {
    this.#entry = entry;
    this.#written = written;
    this.#builtIn = builtInVariables(project);
    if (entry.envFile) this.#fileEnv = this.#readEnvFile(entry.envFile);
    for (const [name, values] of Object.entries(entry.env ?? {})) {
      const value = Array.isArray(values) ? values[turn % values.length] : values;
      if (value !== null) this.#env[name] = this.#expand(value, 'env', name);
    }
    const transport = entry.transport ?? entry.type ?? (entry.command ? 'stdio' : undefined);
    this.config = transport === 'stdio' ? this.#process() : this.#remote(transport);
  }

  #readEnvFile(written: string): Record<string, string> {
    const path = this.#fromFile(expandHome(this.#expand(written, 'envFile')));
    const file = readTextFile(path);
    if (!file) throw this.#fault(`${path} ${ENV_FILE_MISSING}`, 'envFile');
    return Object.fromEntries(Object.entries(parseEnv(file.text)).map(([name, value = '']) => [name, value]));
  }

  #process(): StdioConfig {
    const { url, install } = this.#entry;
    const env = { ...this.#fileEnv, ...this.#env };
    const cwd = expandHome(this.#expand(this.#entry.cwd ?? '.', 'cwd'));
    const [command = '', ...args] = this.#words(cwd, env);
    if (url) {
      const folder = insideClone(cwd);
      return {
        transport: 'stdio',
        command: insideClone(command, folder),
        args: args.map((arg) => insideClone(arg, folder)),
        cwd: folder,
        env,
        repository: { url: this.#repository(url), install: install ? [install].flat() : undefined },
      };
    }
    const beside = this.#fromFile(command);
    const isBeside = /[/\\]/.test(command) && existsSync(beside);
    const folder = this.#folder(cwd, [command, ...args]);
    return { transport: 'stdio', command: isBeside ? beside : command, args, cwd: folder, env };
  }

  /** The program and its arguments. A command with spaces is split, unless a program has that very name. */
  #words(cwd: string, env: Record<string, string>): string[] {
    const { command, args } = this.#entry;
    if (!command) throw this.#fault('a stdio server needs a "command".');
    const expand = (word: string) => expandHome(this.#expand(word, 'command'));
    const whole = expand(command);
    const exists = (folder: string) => existsSync(resolve(folder, whole)) || isProgram(whole, folder, env);
    const isOneWord =
      !/\s/.test(command) || ['.', cwd].some((folder) => exists(this.#folder(folder, [whole])));
    return [
      ...(isOneWord ? [whole] : splitCommand(command).map(expand)),
      ...(args ?? []).map((arg, index) => this.#expand(arg, 'args', index)),
    ];
  }

  /** From the config file's folder. In a Magg config, from Magg's folder if what is named exists only there. */
  #folder(cwd: string, words: string[]): string {
    const usual = this.#fromFile(cwd);
    const magg = maggProjectOf(this.#written.document.path);
    const other = magg && resolve(magg, cwd);
    if (!other || !existsSync(other)) return usual;
    const isOnlyThere = (word: string) => namesFileIn(other, word) && !namesFileIn(usual, word);
    return !existsSync(usual) || words.some(isOnlyThere) ? other : usual;
  }

  #repository(written: string): string {
    const url = expandHome(this.#expand(written, 'url')).replace(/^git\+/, '');
    return url.startsWith('.') ? this.#fromFile(url) : url;
  }

  #remote(transport: string | undefined): HttpConfig {
    const { query, headers } = this.#entry;
    const key = this.#entry.url ? 'url' : 'uri';
    if (!this.#entry[key]) {
      throw this.#fault(
        transport ? `a ${transport} server needs a "url".` : 'it needs a "command" or a "url".',
      );
    }
    const text = this.#expand(this.#entry[key], key);
    if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
      throw this.#fault('this is no http:// or https:// URL. For a program, write "command".', key);
    }
    const url = new URL(text);
    for (const [name, value] of Object.entries(query ?? {})) {
      url.searchParams.set(name, this.#expand(value, 'query', name));
    }
    const all = [
      ...Object.entries(this.#env).map(([name, value]) => this.#header(`X-MCP-${name}`, value, 'env', name)),
      ...Object.entries(headers ?? {}).map(([name, value]) =>
        this.#header(name, this.#expand(value, 'headers', name), 'headers', name),
      ),
    ];
    const isSse = transport ? transport === 'sse' : /\/sse\/?$/.test(url.pathname);
    const other = transport ? 'streamable-http' : 'either';
    const oauth = this.#oauth();
    return {
      transport: isSse ? 'sse' : other,
      url: url.href,
      headers: Object.fromEntries(all),
      ...(oauth !== undefined && { oauth }),
    };
  }

  #oauth(): OAuthConfig | false | undefined {
    const { oauth } = this.#entry;
    if (!oauth || oauth === true) return oauth === false ? false : undefined;
    if (oauth.enabled === false) return false;
    const text = (
      key: 'clientId' | 'clientSecret' | 'privateKey' | 'issuer' | 'redirectUri' | 'clientMetadataUrl',
    ) => (oauth[key] ? this.#expand(oauth[key], 'oauth', key) : undefined);
    const config: OAuthConfig = {
      grant: oauth.grant ?? 'authorization_code',
      clientId: text('clientId'),
      clientSecret: text('clientSecret'),
      privateKey: text('privateKey'),
      issuer: text('issuer'),
      clientMetadataUrl: text('clientMetadataUrl'),
      scope: [oauth.scopes ?? oauth.scope ?? []].flat().join(' ') || undefined,
      redirectUri:
        text('redirectUri') ??
        (oauth.callbackPort ? `http://localhost:${oauth.callbackPort}/callback` : undefined),
    };
    if (
      config.grant === 'client_credentials' &&
      !(config.clientId && (config.clientSecret || config.privateKey))
    ) {
      throw this.#fault(
        'client credentials need a "clientId", and a "clientSecret" or a "privateKey".',
        'oauth',
      );
    }
    return config;
  }

  #header(name: string, value: string, ...path: string[]): [string, string] {
    if (/^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t -~\x80-\xff]*$/.test(value)) return [name, value];
    throw this.#fault(
      'this cannot be sent as an HTTP header. Remove line breaks and unusual characters.',
      ...path,
    );
  }

  /** The entry's own `env` comes first, so that a rotating value can go into a header or an argument. */
  #expand(value: unknown, ...path: (string | number)[]): string {
    try {
      return expandVariables(String(value), (name) => {
        const found = [this.#env, this.#fileEnv, process.env].find((env) => Object.hasOwn(env, name))?.[name];
        if (found) this.variables.push([name, found]);
        return found ?? this.#builtIn.get(name);
      });
    } catch (error) {
      throw this.#fault(errorMessage(error), ...path);
    }
  }

  #fromFile(path: string): string {
    return resolve(dirname(this.#written.document.path), path);
  }

  #fault(message: string, ...path: (string | number)[]): UserError {
    const { document, path: entryPath, name } = this.#written;
    return new UserError(`${document.locate([...entryPath, ...path])}: ${name}: ${message}`);
  }
}
