import { homedir } from 'node:os';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';

const isWindows = process.platform === 'win32';

// Windows's two folders for a user's programs.
export const localAppData = (env = process.env, home = homedir()) =>
  env.LOCALAPPDATA || join(home, 'AppData', 'Local');
export const roamingAppData = (env = process.env, home = homedir()) =>
  env.APPDATA || join(home, 'AppData', 'Roaming');

// Data and config ignore XDG_*: some AI clients strip it, and the hub must look where the shell does.

export function defaultDataFolder(): string {
  return isWindows ? join(localAppData(), 'devtap', 'Data') : join(homedir(), '.local', 'share', 'devtap');
}

export function dataFolder(): string {
  return process.env.DEVTAP_HOME ? resolve(process.env.DEVTAP_HOME) : defaultDataFolder();
}

function configFolder(): string {
  return isWindows ? join(roamingAppData(), 'devtap', 'Config') : join(homedir(), '.config', 'devtap');
}

export function cacheFolder(): string {
  if (isWindows) return join(localAppData(), 'devtap', 'Cache');
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'devtap');
  return join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'devtap');
}

/** The user's config file: `--config`, else `DEVTAP_CONFIG`, else the default. */
export function configFile(flag?: string): string {
  return resolve(flag || process.env.DEVTAP_CONFIG || join(configFolder(), 'config.jsonc'));
}

export function expandHome(path: string): string {
  return path.replace(/^~(?=$|[/\\])/, () => homedir());
}

export function projectsFolder(): string {
  return join(dataFolder(), 'projects');
}

/** Notes of the runs that are still to be shipped to a database. */
export function outboxFolder(): string {
  return join(dataFolder(), 'outbox');
}

/** Everything that devtap keeps about one project. */
export function projectDataFolder(projectId: string): string {
  return join(projectsFolder(), projectId);
}

/** The path from `folder`, with forward slashes. Undefined when it leads outside. */
export function pathInside(folder: string, path: string): string | undefined {
  const parts = relative(folder, path).split(sep);
  return parts[0] === '..' || isAbsolute(parts.join(sep)) ? undefined : parts.join('/');
}
