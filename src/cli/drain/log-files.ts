import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Project } from '../../query/project.ts';
import { instanceLiveness, readRegistration } from '../../registry/registrations.ts';
import { errorMessage } from '../../support/errors.ts';
import { warn } from '../../support/terminal.ts';
import type { CommonFlags } from '../flags/common.ts';

/** A project with log files has one of these. Looking further loads zod, which would slow every drain. */
const SIGNS_OF_LOGS = ['devtap.jsonc', 'storage/logs', 'log/development.log'];

/** Only an instance follows a project's log files, so a drain starts one for them, as a hub does. */
export async function followLogFiles(
  { identity, settings }: Project,
  { config, store }: CommonFlags,
): Promise<void> {
  const registration = readRegistration(identity.id);
  if (!settings.hub.startInstances || (registration && instanceLiveness(registration) !== 'gone')) return;
  if (!SIGNS_OF_LOGS.some((path) => existsSync(join(identity.directory, path)))) return;
  try {
    const { hasLogFiles } = await import('../../instance/log-files/sources.ts');
    if (!(await hasLogFiles(identity.directory))) return;
    await (await import('../../registry/start-in-background.ts')).startInBackground(identity, {
      config,
      store,
    });
  } catch (error) {
    warn(`log files are not being followed. ${errorMessage(error)}`);
  }
}
