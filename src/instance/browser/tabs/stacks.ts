import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { OWN_PATH } from '../../../page/protocol.ts';
import { pathInside } from '../../../support/paths.ts';
import { within } from '../../../support/time.ts';
import type { Proxies } from '../proxy/proxies.ts';
import type { Position, SourceMap } from './source-maps.ts';

const MAX_FRAMES = 20;
const MAX_MAPS = 50;
/** An error is stored unmapped rather than late. */
const MAP_WAIT_MS = 3_000;

const V8_FRAME = /^\s+at (?:(.*?) \()?(?:async )?([a-z-]+:\/\/\S+?):(\d+):(\d+)\)?$/;
/** Firefox and Safari. */
const AT_SIGN_FRAME = /^([^@]*)@([a-z-]+:\/\/\S+?):(\d+):(\d+)$/;
const TOOLING = new RegExp(`${OWN_PATH}|^[a-z]+-extension:|/@vite/|/@react-refresh`);

export interface Stack {
  /** `at render (src/App.ts:3:9)`, innermost first. */
  frames: string[];
  /** The paths of the app's own scripts that it passes through, as they are served. */
  scripts: string[];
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
    const kept = parsed.slice(0, MAX_FRAMES);
    const frames = kept.map(async ({ name, ...served }) => {
      const { url, line, column } = (await this.#original(served)) ?? served;
      const place = `${this.#fileOf(url, url !== served.url)}:${line}:${column}`;
      return name ? `at ${name} (${place})` : `at ${place}`;
    });
    const own = kept.filter(({ url }) => !url.includes('/node_modules/'));
    return { frames: await Promise.all(frames), scripts: own.map(({ url }) => new URL(url).pathname) };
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
      [script, this.#page].every((url) => this.#proxies.allows(url));
    if (!mayAsk || script.pathname.includes('/node_modules/')) return undefined;
    let map = this.#maps.get(script.href);
    if (!map) {
      if (this.#maps.size >= MAX_MAPS) this.forget();
      const loading = import('./source-maps.ts').then(({ loadSourceMap }) => loadSourceMap(script));
      map = within(MAP_WAIT_MS, loading);
      this.#maps.set(script.href, map);
    }
    return map.then((lookUp) => lookUp?.(position)).catch(() => undefined);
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
    const folder = this.#proxies.find(isServed ? url : this.#page)?.source?.folder ?? this.#directory;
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
