import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../support/errors.ts';
import { quoteCommand } from '../support/format.ts';
import { configFile, dataFolder, defaultDataFolder, pathInside } from '../support/paths.ts';
import { findProgram } from '../system/find-program.ts';
import { isInCache, lastingNode, lastingScript } from './own-program.ts';
import { realPath } from './real-path.ts';
import type { Site } from './site.ts';

/** How a client starts devtap. */
export interface Invocation {
  command: string;
  args: string[];
  env: Record<string, string>;
  /** Variables that the client must hand on from its own environment, if it does not hand on all. */
  inherited?: string[];
}

/** The flags that `install` passes on to every command that it writes. */
export interface Forwarded {
  session?: string;
  store?: string;
  config?: string;
}

const hasOwnDataFolder = () => dataFolder() !== defaultDataFolder();

const isDependency = ({ root }: Site) => existsSync(join(root, 'node_modules', '.bin', 'devtap'));

/** `devtap WORDS`: by absolute paths for this user, since GUI clients lack the shell's PATH, and by name in a project. */
export function invocationOf(site: Site, words: string[], forwarded: Forwarded): Invocation {
  const args = [...words, ...forwardedFlags(site, forwarded)];
  if (site.scope === 'user') {
    const env: Invocation['env'] = hasOwnDataFolder() ? { DEVTAP_HOME: dataFolder() } : {};
    return { command: lastingNode(site), args: [lastingScript(), ...args], env };
  }
  if (isDependency(site)) return { command: 'npx', args: ['--no-install', 'devtap', ...args], env: {} };
  return { command: 'devtap', args, env: {} };
}

/** Warnings about what each user must set up, because a committed file cannot hold it. */
export function invocationCaveats(site: Site): string[] {
  if (site.scope === 'user') return [];
  const isFound = isDependency(site) || findProgram('devtap', site.env).some((path) => !isInCache(path));
  return [
    !isFound &&
      'The entry starts "devtap", which is not on your PATH. Install it globally, or use --scope user.',
    hasOwnDataFolder() && "DEVTAP_HOME stays out of a project's files. Set it where the client starts, too.",
  ].filter((caveat) => caveat !== false);
}

/** An invocation as one line for a shell, as hooks take it. */
export function shellLine({ command, args, env }: Invocation, { platform }: Pick<Site, 'platform'>): string {
  if (platform !== 'win32') {
    const variables = Object.entries(env).map(([name, value]) => `${name}=${quoteCommand([value])} `);
    return variables.join('') + quoteCommand([command, ...args]);
  }
  // The shell may be cmd, PowerShell or Git Bash. They agree on a bare program name, double quotes and
  // forward slashes, and on no way to set a variable.
  const words = [command.endsWith('node.exe') ? 'node' : command, ...args].map((word) =>
    word.replaceAll('\\', '/'),
  );
  return words.map((word) => (/^[\w:./-]+$/.test(word) ? word : `"${word}"`)).join(' ');
}

function forwardedFlags(site: Site, { session, store, config }: Forwarded): string[] {
  const flags = { session, store, config: configAt(site, config) };
  return Object.entries(flags).flatMap(([name, value]) => (value ? [`--${name}`, value] : []));
}

function configAt({ scope, root, env }: Site, flag: string | undefined): string | undefined {
  if (scope === 'user') return flag || env.DEVTAP_CONFIG ? configFile(flag) : undefined;
  if (!flag) return undefined;
  const path = pathInside(root, realPath(configFile(flag)));
  if (path) return path;
  throw new UsageError(
    `--config ${flag} is outside the project, whose files get committed. Move it into the project, or use --scope user.`,
  );
}
