import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { statIfPresent } from '../../support/files.ts';
import { pathInside } from '../../support/paths.ts';

/** What git tracks, without running git. Its index holds each path as plain text, after a two-byte length. */
export class GitIndex {
  readonly #root: string;
  #place: { path: string; prefix: string } | undefined;
  #read: { version?: number; bytes?: Buffer } = {};

  constructor(root: string) {
    this.#root = root;
  }

  hasFile(path: string): boolean {
    return this.#hasStart(`${path}\0`);
  }

  /** A `.keep` that holds an empty folder does not count. */
  hasFolder(path: string): boolean {
    return this.#hasStart(`${path}/`, '.');
  }

  #hasStart(start: string, unlessNext = ''): boolean {
    try {
      this.#place ??= findIndex(this.#root);
      const { path, prefix } = this.#place;
      const version = statIfPresent(path)?.mtimeMs;
      if (version !== this.#read.version) this.#read = { version, bytes: readFileSync(path) };
      const [{ bytes = Buffer.alloc(0) }, wanted] = [this.#read, Buffer.from(prefix + start)];
      for (let at = bytes.indexOf(wanted); at >= 0; at = bytes.indexOf(wanted, at + 1))
        if (bytes[at - 2] === 0 && bytes[at + wanted.length] !== unlessNext.charCodeAt(0)) return true;
      return false;
    } catch {
      return false;
    }
  }
}

/** The project may be a folder of its repository, or a worktree, whose `.git` is a file that names the real one. */
function findIndex(root: string) {
  let top = root;
  while (!existsSync(join(top, '.git')) && dirname(top) !== top) top = dirname(top);
  const git = join(top, '.git');
  const named =
    existsSync(git) && statSync(git).isFile() && /^gitdir: (.*)/.exec(readFileSync(git, 'utf8'))?.[1];
  return {
    path: join(named ? resolve(top, named) : git, 'index'),
    prefix: top === root ? '' : `${pathInside(top, root)}/`,
  };
}
