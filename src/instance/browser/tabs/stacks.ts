import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { OWN_PATH } from '../../../page/protocol.ts';
import { pathInside } from '../../../support/paths.ts';
import { within } from '../../../support/time.ts';
import type { Proxies } from '../proxy/proxies.ts';
import type { Position, SourceMap } from './source-maps.ts';

const MAX_FRAMES = 20;
const MAX_MAPS = 50;
/** An error is stored unmapped rather than late. */
const MAP_WAIT_MS = 5_000;

const V8_FRAME = /^\s+at (?:(.*?) \()?(?:async )?([a-z-]+:\/\/.+?):(\d+):(\d+)\)?$/;
/** Firefox and Safari. */
const AT_SIGN_FRAME = /^([^@]*)@([a-z-]+:\/\/\S+?):(\d+):(\d+)$/;
const TOOLING = new RegExp(
  `${OWN_PATH}|^[a-z]+-extension:|/@vite/|/@react-refresh|next[_/]dist[_/]|/chunks/(?:turbopack-|webpack\\.js)`,
);
/** How React names the frames of a server component's error that it replays in the page. */
const REPLAYED = /^(?:about|rsc):\/\/React\/[^/]+\/(.+?)(?:\?\d+)?$/;

export interface Stack {
  /** `at render (src/App.ts:3:9)`, innermost first. */
  frames: string[];
  /** The files of those frames. */
  files: string[];
}

/** Turns the stacks of one page load into places in the project's files. */
export class StackMapper {
  readonly #proxies: Proxies;
  readonly #directory: string;
  readonly #page: URL;
  readonly #maps = new Map<string, Promise<SourceMap | undefined>>();

  constructor(proxies: Proxies, directory: string, pageUrl: string) {
    this.#proxies = proxies;
    this.#directory = directory;
    this.#page = new URL(pageUrl);
  }

  async map(stack = ''): Promise<Stack> {
    const parsed = stack.split('\n').flatMap((text) => {
      const [, name, url, line, column] = V8_FRAME.exec(text) ?? AT_SIGN_FRAME.exec(text) ?? [];
      if (!url || TOOLING.test(url) || !URL.canParse(url)) return [];
      return { name, url: this.#proxies.appUrlOf(url), line: Number(line), column: Number(column) };
    });
    const mapped = parsed.slice(0, MAX_FRAMES).map(async ({ name, ...served }) => {
      const { url, line, column } = (await this.#original(served)) ?? served;
      const file = this.#fileOf(url, url !== served.url);
      const place = `${file}:${line}:${column}`;
      return { file, frame: name ? `at ${name} (${place})` : `at ${place}` };
    });
    const kept = (await Promise.all(mapped)).filter(({ file }) => !TOOLING.test(file));
    return { frames: kept.map(({ frame }) => frame), files: kept.map(({ file }) => file) };
  }

  /** A frame for a place that the dev server names, by its absolute path or from its own folder. */
  frameAt({ file, line, column }: { file: string; line?: number; column?: number }): string {
    const { href } = pathToFileURL(resolve(this.#serverFolder(this.#page), file.replace(/\?.*/, '')));
    return `at ${[this.#fileOf(href, true), line, line && column].filter(Boolean).join(':')}`;
  }

  /** A browser gives no place for an import of a name that a module does not export. One of `modules` has it. */
  async findImport(name: string, modules: Iterable<string>): Promise<Stack> {
    const statement = new RegExp(
      `^\\s*(?:import|export)\\b[^;'"]*?\\b${name.replaceAll('$', '\\$')}\\b[^;'"]*from\\s*['"]`,
      'm',
    );
    for (const module of [...modules].slice(0, MAX_FRAMES)) {
      const file = join(this.#serverFolder(this.#page), module);
      if (!pathInside(this.#directory, file)) continue;
      const text = await readFile(file, 'utf8').catch(() => '');
      const found = statement.exec(text);
      if (!found) continue;
      const line = text.slice(0, found.index + found[0].lastIndexOf(name)).split('\n').length;
      return { frames: [this.frameAt({ file, line })], files: [module] };
    }
    return { frames: [], files: [] };
  }

  /** The code has changed under the same addresses. */
  forget(): void {
    this.#maps.clear();
  }

  async #original(position: Position): Promise<Position | undefined> {
    const script = new URL(position.url);
    // Asking for the page again could repeat whatever it does, and a foreign page may not steer requests.
    const mayAsk =
      script.pathname !== this.#page.pathname &&
      this.#proxies.allows(this.#page) &&
      (!script.protocol.startsWith('http') || this.#proxies.allows(script));
    if (!mayAsk || script.pathname.includes('/node_modules/')) return undefined;
    let map = this.#maps.get(script.href);
    if (!map) {
      if (this.#maps.size >= MAX_MAPS) this.forget();
      map = within(MAP_WAIT_MS, this.#loadMap(position.url));
      this.#maps.set(script.href, map);
    }
    return map.then((lookUp) => lookUp?.(position)).catch(() => undefined);
  }

  async #loadMap(address: string): Promise<SourceMap | undefined> {
    const { loadEvalMap, loadSourceMap } = await import('./source-maps.ts');
    const script = new URL(address);
    const isServed = script.protocol.startsWith('http');
    // Turbopack evaluates an updated module under its chunk's address, with an `id`.
    const chunk = script.searchParams.has('id') && address.match(/\/_next(\/static\/.+)/)?.[1];
    if (isServed && !chunk) return loadSourceMap(script);
    const names = chunk
      ? ['.next/dev', '.next'].map(
          (output) => pathToFileURL(join(this.#serverFolder(script), output)).href + chunk,
        )
      : [decodeURI(address.match(REPLAYED)?.[1] ?? encodeURI(address))];
    return loadEvalMap(this.#page, names);
  }

  #serverFolder(url: URL): string {
    return this.#proxies.find(url)?.source?.folder ?? this.#directory;
  }

  /** A path from the project's root where the file can be found there, else the best name that there is. */
  #fileOf(address: string, isSource: boolean): string {
    const url = URL.parse(address);
    const isServed = url?.protocol.startsWith('http');
    // A bundler's own scheme with the bundle's line numbers must not pass for a place in the source.
    if (!url || !(isServed || isSource)) return address;
    const path = decodePath(url.pathname)
      .replace(/^\/(?:@fs|\[project\])(?=\/)/, '')
      .replace(/^\/(?=[A-Z]:)/i, '');
    const folder = this.#serverFolder(isServed ? url : this.#page);
    const name = path.endsWith('/') ? `${path}index.html` : path;
    const candidates = [join(folder, name), join(this.#directory, name), join(folder, 'public', name), name];
    const file = candidates.find((candidate) => existsSync(candidate));
    if (!file) return isSource ? path.slice(1) : url.origin + url.pathname;
    return (pathInside(this.#directory, file) ?? file).replaceAll('\\', '/');
  }
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
