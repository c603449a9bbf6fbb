import { existsSync, watch as watchNatively } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { errorMessage } from '../../support/errors.ts';
import { statIfPresent } from '../../support/files.ts';
import { warn } from '../../support/terminal.ts';
import type { Script } from './scripts/script.ts';

/** One restart answers a burst of changes, such as a checkout. */
const SETTLE_MS = 100;
const MAX_WATCHED_PATHS = 20_000;
const MAX_FILES_TOLD = 20;
const NEVER_WATCHED = /(^|\/)(node_modules|__pycache__|\.git|\.?venv)(\/|$)/;

/** These systems watch a whole tree with one handle. On macOS chokidar would hold a descriptor for each file. */
const WATCHES_TREES = ['darwin', 'win32'];

interface Watcher {
  close(): unknown;
}

type OnChange = (files: string[]) => Promise<void>;

/** Reports changes to the files that a script's `watch` names. */
export class SourceWatcher {
  readonly #directory: string;
  readonly #script: Script;
  readonly #onChange: OnChange;
  readonly #changed = new Set<string>();
  readonly #watchers: Promise<Watcher | undefined>[];
  #settling: NodeJS.Timeout | undefined;
  #closed = false;
  #complained = false;

  constructor(directory: string, script: Script, onChange: OnChange) {
    this.#directory = directory;
    this.#script = script;
    this.#onChange = onChange;
    const globs = script.watch.filter((glob) => !glob.startsWith('!'));
    this.#watchers = globs.map((glob) => this.#watch(glob).catch(this.#complain));
  }

  watches({ folder, watch }: Script): boolean {
    return folder === this.#script.folder && watch.join('\n') === this.#script.watch.join('\n');
  }

  /** A process that is being started anyway will see them. */
  forgetChanges(): void {
    clearTimeout(this.#settling);
    this.#changed.clear();
  }

  close(): void {
    this.#closed = true;
    this.forgetChanges();
    for (const watcher of this.#watchers) watcher.then((open) => open?.close()).catch(this.#complain);
  }

  async #watch(pattern: string): Promise<Watcher> {
    const { default: picomatch } = await import('picomatch');
    const { base, glob } = picomatch.scan(pattern);
    // Globs are meant from cwd, but people write them from the project's folder too.
    const from = [this.#script.folder, this.#directory].find((folder) => existsSync(resolve(folder, base)));
    const folder = from ?? this.#script.folder;
    const root = resolve(folder, base);
    const matches = picomatch(glob || '**');
    const exclusions = this.#script.watch.flatMap((other) => (other.startsWith('!') ? other.slice(1) : []));
    const isExcluded = picomatch(
      exclusions.flatMap((each) => [each, `${each}/**`]),
      { dot: true },
    );

    if (WATCHES_TREES.includes(process.platform)) {
      return watchTree(root, this.#complain, (path) => {
        const inner = slashed(root, path);
        if (inner.startsWith('..') || statIfPresent(path)?.isDirectory()) return;
        const isSkipped = NEVER_WATCHED.test(inner) || isExcluded(slashed(folder, path));
        if (inner === '' || (!isSkipped && matches(inner))) this.#notice(path);
      });
    }

    const { watch } = await import('chokidar');
    const seen = new Set<string>();
    const isIgnored = (path: string, isFile: boolean) => {
      const inner = slashed(root, path);
      if (inner === '' || inner.startsWith('..')) return false;
      if (NEVER_WATCHED.test(inner) || isExcluded(slashed(folder, path))) return true;
      if (isFile && !matches(inner)) return true;
      if (seen.size < MAX_WATCHED_PATHS) seen.add(path);
      else this.#complain(`"${pattern}" covers over ${MAX_WATCHED_PATHS} paths. Narrow it.`);
      return !seen.has(path);
    };
    const depth = glob === '' || glob.includes('**') ? undefined : glob.split('/').length - 1;
    return watch(root, {
      ignoreInitial: true,
      depth,
      ignored: (path, stats) => stats !== undefined && isIgnored(path, stats.isFile()),
    })
      .on('error', this.#complain)
      .on('all', (event, path) => {
        if (event.startsWith('unlink')) seen.delete(path);
        if (!event.endsWith('Dir')) this.#notice(path);
      });
  }

  #notice(path: string): void {
    if (this.#closed) return;
    if (this.#changed.size < MAX_FILES_TOLD) this.#changed.add(slashed(this.#directory, path));
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.#onChange([...this.#changed]).catch(this.#complain), SETTLE_MS);
  }

  readonly #complain = (error: unknown): undefined => {
    if (!this.#complained) warn(`${this.#script.name} may miss changes to its files: ${errorMessage(error)}`);
    this.#complained = true;
  };
}

/** A file, or a folder that does not exist yet, is watched through the nearest folder above it. */
function watchTree(
  root: string,
  onError: (error: unknown) => void,
  onChange: (path: string) => void,
): Watcher {
  let folder = root;
  while (!statIfPresent(folder)?.isDirectory() && folder !== dirname(folder)) folder = dirname(folder);
  return watchNatively(
    folder,
    { recursive: true },
    (_event, file) => file && onChange(resolve(folder, file)),
  ).on('error', onError);
}

function slashed(from: string, path: string): string {
  return relative(from, path).replaceAll(sep, '/');
}
