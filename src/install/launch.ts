import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../support/errors.ts';
import { quoteCommand } from '../support/format.ts';
import { configFile, dataFolder, defaultDataFolder, pathInside } from '../support/paths.ts';
import { findProgram } from './find-program.ts';
import { isInCache, lastingNode, lastingScript } from './own-program.ts';
import type { Place } from './place.ts';
import { realPath } from './real-path.ts';

/** How a client starts devtap. */
export interface Launch {
  command: string;
  args: string[];
  env: Record<string, string>;
}

/** The flags of `install` that every command it writes gets too. */
export interface Forwarded {
  session?: string;
  store?: string;
  config?: string;
}

const hasOwnDataFolder = () => dataFolder() !== defaultDataFolder();

const isDependency = ({ root }: Place) => existsSync(join(root, 'node_modules', '.bin', 'devtap'));

/** `devtap WORDS`: by absolute paths for this user, since GUI clients lack the shell's PATH, and by name in a project. */
export function launchOf(place: Place, words: string[], forwarded: Forwarded): Launch {
  const args = [...words, ...forwardedFlags(place, forwarded)];
  if (place.scope === 'user') {
    const env: Launch['env'] = hasOwnDataFolder() ? { DEVTAP_HOME: dataFolder() } : {};
    return { command: lastingNode(place), args: [lastingScript(), ...args], env };
  }
  if (isDependency(place)) return { command: 'npx', args: ['--no-install', 'devtap', ...args], env: {} };
  return { command: 'devtap', args, env: {} };
}

/** What a project's files cannot say, and so each user must see to. */
export function launchCaveats(place: Place): string[] {
  if (place.scope === 'user') return [];
  const isFound = isDependency(place) || findProgram('devtap', place).some((path) => !isInCache(path));
  return [
    !isFound &&
      'The entry starts "devtap", which is not on your PATH. Install it globally, or use --scope user.',
    hasOwnDataFolder() && "DEVTAP_HOME stays out of a project's files. Set it where the client starts, too.",
  ].filter((caveat) => caveat !== false);
}

/** A launch as one line for a shell, as hooks take it. */
export function shellLine({ command, args, env }: Launch, { platform }: Pick<Place, 'platform'>): string {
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

function forwardedFlags(place: Place, { session, store, config }: Forwarded): string[] {
  const flags = { session, store, config: configAt(place, config) };
  return Object.entries(flags).flatMap(([name, value]) => (value ? [`--${name}`, value] : []));
}

function configAt({ scope, root, env }: Place, flag: string | undefined): string | undefined {
  if (scope === 'user') return flag || env.DEVTAP_CONFIG ? configFile(flag) : undefined;
  if (!flag) return undefined;
  const path = pathInside(root, realPath(configFile(flag)));
  if (path) return path;
  throw new UsageError(
    `--config ${flag} is outside the project, whose files get committed. Move it into the project, or use --scope user.`,
  );
}
