import { dirname, resolve } from 'node:path';
import { errorMessage, UserError } from '../../support/errors.ts';
import { statIfPresent } from '../../support/files.ts';
import { expandHome } from '../../support/paths.ts';
import type { WrittenEntry } from './entries.ts';
import { MAX_ROTATED_VALUES, type ServerEntry } from './schema.ts';
import { secretsOf } from './secrets.ts';
import type { HttpConfig, StdioConfig, TransportConfig } from './spec.ts';
import { expandVariables } from './variables.ts';

/** How to reach an entry's server: once for each turn of its rotating variables. */
export function transportsOf(
  entry: ServerEntry,
  written: WrittenEntry,
): { transports: TransportConfig[]; secrets: string[] } {
  const turns = Array.from({ length: turnCount(entry) }, (_, turn) => new Turn(entry, written, turn));
  return {
    transports: turns.map(({ config }) => config),
    secrets: [...new Set(turns.flatMap(({ config, variables }) => secretsOf(config, variables)))],
  };
}

/** Enough turns for every list to come round evenly, if that takes no more than one list may have. */
function turnCount({ env }: ServerEntry): number {
  const lengths = Object.values(env ?? {}).map((value) => (Array.isArray(value) ? value.length : 1));
  const longest = Math.max(1, ...lengths);
  for (let count = longest; count <= MAX_ROTATED_VALUES; count += longest) {
    if (lengths.every((length) => count % length === 0)) return count;
  }
  return longest;
}

class Turn {
  readonly config: TransportConfig;
  /** Those that the entry refers to, with their values. */
  readonly variables: [string, string][] = [];
  readonly #entry: ServerEntry;
  readonly #written: WrittenEntry;
  readonly #env: Record<string, string> = {};

  constructor(entry: ServerEntry, written: WrittenEntry, turn: number) {
    this.#entry = entry;
    this.#written = written;
    for (const [name, values] of Object.entries(entry.env ?? {})) {
      const value = Array.isArray(values) ? values[turn % values.length] : values;
      if (value !== null) this.#env[name] = this.#expand(value, 'env', name);
    }
    const transport = entry.transport ?? entry.type ?? (entry.command ? 'stdio' : undefined);
    this.config = transport === 'stdio' ? this.#process() : this.#remote(transport);
  }

  #process(): StdioConfig {
    const { command, args, cwd, url, install } = this.#entry;
    if (!command) throw this.#fault('a stdio server needs a "command".');
    const config: StdioConfig = {
      transport: 'stdio',
      command: expandHome(this.#expand(command, 'command')),
      args: (args ?? []).map((arg, index) => this.#expand(arg, 'args', index)),
      cwd: expandHome(this.#expand(cwd ?? '.', 'cwd')),
      env: this.#env,
    };
    if (url) {
      const commands = install ? [install].flat() : undefined;
      return { ...config, repository: { url: this.#repository(url), install: commands } };
    }
    const beside = this.#fromFile(config.command);
    const isBeside = /[/\\]/.test(config.command) && statIfPresent(beside);
    return { ...config, command: isBeside ? beside : config.command, cwd: this.#fromFile(config.cwd) };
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
    return { transport: isSse ? 'sse' : other, url: url.href, headers: Object.fromEntries(all) };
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
        const found = Object.hasOwn(this.#env, name) ? this.#env[name] : process.env[name];
        if (found) this.variables.push([name, found]);
        return found;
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
