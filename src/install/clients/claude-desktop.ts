import { join } from 'node:path';
import { listFolder } from '../../support/files.ts';
import type { Client } from '../client.ts';
import { appSettingsFolder, type Place } from '../place.ts';
import { PLAIN_JSON } from '../slots/json-file.ts';
import { jsonServer, plainEntry } from '../slots/json-server.ts';

/** Installed on Windows as an MSIX package, it reads a private copy of the roaming folder. */
function folder(place: Place): string {
  const packages = join(place.env.LOCALAPPDATA || join(place.home, 'AppData', 'Local'), 'Packages');
  const own = place.platform === 'win32' && listFolder(packages).find((name) => name.startsWith('Claude_'));
  return join(own ? join(packages, own, 'LocalCache', 'Roaming') : appSettingsFolder(place), 'Claude');
}

export const claudeDesktop: Client = {
  name: 'claude-desktop',
  title: 'Claude Desktop',
  traces: (place) => [folder(place)],
  userScopeOnly: true,
  servers: (place) => [
    jsonServer(join(folder(place), 'claude_desktop_config.json'), { dialect: PLAIN_JSON, entry: plainEntry }),
  ],
  nextSteps: () => [
    'Quit it fully and start it again.',
    'If it was running and devtap is missing afterwards, install again while it is closed.',
  ],
};
