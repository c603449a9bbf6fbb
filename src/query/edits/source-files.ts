import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, posix } from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { dataFolder, pathInside } from '../../support/paths.ts';
import { GitIndex } from './git-index.ts';

export const DEPENDENCY_FOLDERS = [
  'node_modules',
  'bower_components',
  'site-packages',
  'venv',
  '__pycache__',
  '_build',
  '_site',
];
/** Inside one of `SOURCE_FOLDERS`, these are names like any other: `app/coverage/page.tsx` is source. */
export const OUTPUT_FOLDERS = ['dist', 'target', 'obj', 'vendor', 'coverage'];
/** These are output only at the top of a package, and unless git tracks them: `internal/log` is source. */
const OUTPUT_OF_PACKAGES = ['build', 'out', 'tmp', 'log', 'logs'];
const MANIFESTS = [
  'package.json',
  'build.gradle',
  'build.gradle.kts',
  'CMakeLists.txt',
  'pyproject.toml',
  'Gemfile',
];
export const SOURCE_FOLDERS = ['src', 'app', 'lib', 'pages'];
/** Any other folder that starts with a dot is some tool's own. */
export const SOURCE_DOT_FOLDERS = [
  '.cargo',
  '.config',
  '.github',
  '.server',
  '.client',
  '.storybook',
  '.vitepress',
  '.vuepress',
];

/** Editors' temporary files, logs, databases and what compilers leave beside their source. */
const NO_SOURCE =
  /^\.#|^#.*#$|^\d+$|~$|^\.(?:git$|DS_Store$|aider|coverage$)|cache$|\.timestamp-\d|\.tmp\b|\.(?:sw[a-p]|bak|orig|log|out|pid|sock|sqlite3?|db|rdb|tsbuildinfo|py[co]|o|a|so|dylib|dll|exe|class|map)(?:-\w+)?$/;

/** Tells a project's source from the rest. Paths start at the project's folder, and have forward slashes. */
export class SourceFiles {
  readonly git: GitIndex;
  readonly #root: string;
  readonly #ownData: string | undefined;
  /** The ignore files that count in each folder, innermost first. */
  readonly #rules = new Map<string, Rules[]>();
  readonly #folders = new Map<string, boolean>([['.', true]]);

  constructor(root: string) {
    this.#root = root;
    this.git = new GitIndex(root);
    this.#ownData = pathInside(root, dataFolder());
  }

  hasFolder(path: string): boolean {
    let isSource = this.#folders.get(path);
    if (isSource === undefined) {
      isSource =
        this.hasFolder(posix.dirname(path)) &&
        !isUsualFolder(path) &&
        !this.#isOutputOfPackage(path) &&
        path !== this.#ownData &&
        !this.#isIgnored(`${path}/`);
      this.#folders.set(path, isSource);
    }
    return isSource;
  }

  hasFile(path: string): boolean {
    const name = posix.basename(path);
    if (NO_SOURCE.test(name) || !this.hasFolder(posix.dirname(path))) return false;
    // Git ignores `.env` to keep it secret, but programs depend on it all the same.
    return name.startsWith('.env') || !this.#isIgnored(path);
  }

  #isOutputOfPackage(path: string): boolean {
    if (!OUTPUT_OF_PACKAGES.includes(posix.basename(path))) return false;
    const parent = posix.dirname(path);
    const isPackage = parent === '.' || MANIFESTS.some((name) => existsSync(join(this.#root, parent, name)));
    return isPackage && !this.git.hasFolder(path);
  }

  #isIgnored(path: string): boolean {
    for (const { patterns, relative } of this.#rulesIn(posix.dirname(path))) {
      const { ignored, unignored } = patterns.test(relative(path));
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  #rulesIn(folder: string): Rules[] {
    let rules = this.#rules.get(folder);
    if (!rules) {
      const isRoot = folder === '.';
      const own = readRules(join(this.#root, folder, '.gitignore'), (path) =>
        isRoot ? path : path.slice(folder.length + 1),
      );
      rules = [...own, ...(isRoot ? outerRules(this.#root) : this.#rulesIn(posix.dirname(folder)))];
      this.#rules.set(folder, rules);
    }
    return rules;
  }
}

interface Rules {
  patterns: Ignore;
  /** A project's path as the ignore file sees it. */
  relative(path: string): string;
}

function isUsualFolder(path: string): boolean {
  const parents = path.split('/');
  const name = parents.pop() ?? '';
  if (name.startsWith('.')) return !SOURCE_DOT_FOLDERS.includes(name);
  const isInSource = parents.some((parent) => SOURCE_FOLDERS.includes(parent));
  return DEPENDENCY_FOLDERS.includes(name) || (OUTPUT_FOLDERS.includes(name) && !isInSource);
}

function readRules(file: string, relative: Rules['relative']): Rules[] {
  if (!existsSync(file)) return [];
  try {
    const patterns = ignore({ allowRelativePaths: true, ignoreCase: false }).add(readFileSync(file, 'utf8'));
    return [{ patterns, relative }];
  } catch {
    // Git also goes on without an ignore file that it cannot read.
    return [];
  }
}

/** What the repository around the project, and the user, ignore. Rules that hide the whole project do not count. */
function outerRules(root: string): Rules[] {
  const rules: Rules[] = [];
  for (let folder = root; dirname(folder) !== folder; folder = dirname(folder)) {
    const prefix = folder === root ? '' : `${pathInside(folder, root)}/`;
    const isTop = existsSync(join(folder, '.git'));
    const userFile = join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'git', 'ignore');
    const files = [
      ...(prefix ? [join(folder, '.gitignore')] : []),
      ...(isTop ? [join(folder, '.git/info/exclude'), userFile] : []),
    ];
    rules.push(...files.flatMap((file) => readRules(file, (path) => prefix + path)));
    if (isTop) return rules.filter(({ patterns }) => !prefix || !patterns.ignores(prefix));
  }
  return [];
}
