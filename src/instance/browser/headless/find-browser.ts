import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { UserError } from '../../../support/errors.ts';

const ON_PATH = [
  'google-chrome',
  'google-chrome-stable',
  'chromium',
  'chromium-browser',
  'microsoft-edge',
  'microsoft-edge-stable',
];
const MAC_APPS = ['Google Chrome', 'Chromium', 'Microsoft Edge'];
const WINDOWS_PROGRAMS = [
  'Google/Chrome/Application/chrome.exe',
  'Chromium/Application/chrome.exe',
  'Microsoft/Edge/Application/msedge.exe',
];

/** The user's own Chrome, Chromium or Edge. devtap never downloads one. */
export function findBrowser(env = process.env): string {
  const chosen = env.DEVTAP_BROWSER;
  const found = (chosen ? [chosen] : usualPlaces(env)).find((path) => existsSync(path));
  if (found) return found;
  throw new UserError(
    chosen
      ? `DEVTAP_BROWSER names ${chosen}, which does not exist. Point it at Chrome, Chromium or Edge, and restart devtap.`
      : 'This needs Chrome, Chromium or Edge, and none was found. Install one (on Debian: apt install chromium), ' +
          'or start devtap with DEVTAP_BROWSER set to its program.',
  );
}

function usualPlaces(env: NodeJS.ProcessEnv): string[] {
  const below = (folders: (string | undefined)[], names: string[]) =>
    names.flatMap((name) => folders.flatMap((folder) => (folder ? join(folder, name) : [])));
  if (process.platform === 'win32') {
    return below([env.LOCALAPPDATA, env.PROGRAMFILES, env['PROGRAMFILES(X86)']], WINDOWS_PROGRAMS);
  }
  const apps = MAC_APPS.map((name) => `${name}.app/Contents/MacOS/${name}`);
  return [
    ...(process.platform === 'darwin' ? below(['/Applications', join(homedir(), 'Applications')], apps) : []),
    ...below(env.PATH?.split(delimiter) ?? [], ON_PATH),
  ];
}
