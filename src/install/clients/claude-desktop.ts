import { join } from 'node:path';
import { listFolder } from '../../support/files.ts';
import { localAppData } from '../../support/paths.ts';
import type { Client } from '../client.ts';
import { literal } from '../import/hub-entry.ts';
import { appSettingsFolder, type Site } from '../site.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { jsonServer, plainEntry } from '../slots/json-server.ts';

/** Installed on Windows as an MSIX package, it reads a private copy of the roaming folder. */
function folder(site: Site): string {
  const packages = join(localAppData(site.env, site.home), 'Packages');
  const own = site.platform === 'win32' && listFolder(packages).find((name) => name.startsWith('Claude_'));
  return join(own ? join(packages, own, 'LocalCache', 'Roaming') : appSettingsFolder(site), 'Claude');
}

export const claudeDesktop: Client = {
  name: 'claude-desktop',
  title: 'Claude Desktop',
  traces: (site) => [folder(site)],
  userScopeOnly: true,
  servers: (site) => [
    jsonServer(join(folder(site), 'claude_desktop_config.json'), { dialect: PLAIN_JSON, entry: plainEntry }),
  ],
  translate: ({ entry }) => literal(entry),
  nextSteps: () => [
    'Quit it fully and start it again.',
    'If it was running and devtap is missing afterwards, install again while it is closed.',
  ],
};
