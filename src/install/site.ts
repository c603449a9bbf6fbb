import { homedir } from 'node:os';
import { join } from 'node:path';
import { roamingAppData } from '../support/paths.ts';

export const SCOPES = ['user', 'project'] as const;

export type Scope = (typeof SCOPES)[number];

/** Whose settings are meant, the user's or a project's, and all else that the paths of a client's files depend on. */
export interface Site {
  scope: Scope;
  /** The home folder, or the project's root at project scope. */
  root: string;
  home: string;
  env: NodeJS.ProcessEnv;
  platform: NodeJS.Platform;
}

export function siteOf(scope: Scope, project: string): Site {
  const home = homedir();
  return {
    scope,
    root: scope === 'user' ? home : project,
    home,
    env: process.env,
    platform: process.platform,
  };
}

export function userSiteOf(site: Site): Site {
  return { ...site, scope: 'user', root: site.home };
}

/** Where desktop applications keep their settings. */
export function appSettingsFolder(site: Site): string {
  const { home, env, platform } = site;
  if (platform === 'win32') return roamingAppData(env, home);
  return platform === 'darwin' ? join(home, 'Library', 'Application Support') : xdgConfigFolder(site);
}

export function xdgConfigFolder({ home, env }: Site): string {
  return env.XDG_CONFIG_HOME || join(home, '.config');
}
