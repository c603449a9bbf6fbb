import { homedir } from 'node:os';
import { join } from 'node:path';

export const SCOPES = ['user', 'project'] as const;

export type Scope = (typeof SCOPES)[number];

/** All that the paths of a client's files depend on. */
export interface Place {
  scope: Scope;
  /** The home folder, or the project's root at project scope. */
  root: string;
  home: string;
  env: NodeJS.ProcessEnv;
  platform: NodeJS.Platform;
}

export function placeOf(scope: Scope, project: string): Place {
  const home = homedir();
  return {
    scope,
    root: scope === 'user' ? home : project,
    home,
    env: process.env,
    platform: process.platform,
  };
}

/** Where desktop applications keep their settings. */
export function appSettingsFolder(place: Place): string {
  const { home, env, platform } = place;
  if (platform === 'win32') return env.APPDATA || join(home, 'AppData', 'Roaming');
  return platform === 'darwin' ? join(home, 'Library', 'Application Support') : xdgConfigFolder(place);
}

export function xdgConfigFolder({ home, env }: Place): string {
  return env.XDG_CONFIG_HOME || join(home, '.config');
}
