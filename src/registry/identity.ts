import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { UsageError } from '../support/errors.ts';
import { statIfPresent, unlessMissing } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';

export interface ProjectIdentity {
  id: string;
  name: string;
  directory: string;
  /** Set when the project is keyed by `--session NAME` and not by its folder. */
  session?: string;
}

export interface ProjectChoice {
  cwd?: string;
  dir?: string;
  session?: string;
}

const ROOT_MARKERS = ['devtap.jsonc', '.git'];
const PACKAGE_MARKERS = [
  'package.json',
  'go.mod',
  'pyproject.toml',
  'Cargo.toml',
  'pom.xml',
  'build.gradle',
  'build.gradle.kts',
  'composer.json',
  'Gemfile',
  'setup.py',
];
/** These also turn up in subfolders such as docs, so they count only where no other marker is found. */
const WEAK_MARKERS = ['Procfile', 'Procfile.dev', 'manage.py', 'requirements.txt'];

/** The project that a command belongs to. Without any marker that is the working folder itself. */
export function resolveProject(choice: ProjectChoice = {}): ProjectIdentity {
  return findProject(choice) ?? projectAt(realFolder(choice.cwd ?? '.'));
}

/** Like `resolveProject`, but undefined outside any project. */
export function findProject({ cwd = '.', dir, session }: ProjectChoice = {}): ProjectIdentity | undefined {
  const directory = dir === undefined ? findRoot(realFolder(cwd)) : realFolder(dir);
  if (session && session !== 'auto') return sessionProject(session, directory ?? realFolder(cwd));
  return directory === undefined ? undefined : projectAt(directory);
}

export function sessionProject(session: string, directory: string): ProjectIdentity {
  return { id: idOf(session, `session:${session}`), name: session, directory, session };
}

export function projectAt(directory: string): ProjectIdentity {
  const name = basename(directory) || 'root';
  return { id: idOf(name, directory), name, directory };
}

/** An id is also a file name, so it keeps only the start of the name, and only harmless characters. */
function idOf(name: string, key: string): string {
  // Unicode's classes take a millisecond to compile.
  const letters = /^[\w.-]*$/.test(name) ? name : name.replace(/[^\p{L}\p{M}\p{N}._-]+/gu, '-');
  const safe = letters.replace(/^[.-]+/, '');
  return `${[...safe].slice(0, 40).join('') || 'project'}-${shortHash(key)}`;
}

function findRoot(start: string): string | undefined {
  const home = unlessMissing(() => realpathSync.native(homedir()));
  const folders: string[] = [];
  for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
    if (folder !== home) folders.push(folder);
  }
  const nearestWith = (markers: string[]) =>
    folders.find((folder) => markers.some((marker) => existsSync(join(folder, marker))));
  return nearestWith(ROOT_MARKERS) ?? nearestWith(PACKAGE_MARKERS) ?? nearestWith(WEAK_MARKERS);
}

/** The native call also settles letter case, where the file system ignores it. */
function realFolder(path: string): string {
  const real = unlessMissing(() => realpathSync.native(path));
  if (real !== undefined && statIfPresent(real)?.isDirectory()) return real;
  const subject = path === '.' ? 'The working folder no longer exists' : `"${path}" is not a folder`;
  throw new UsageError(`${subject}. Give the project's folder with --dir.`);
}
