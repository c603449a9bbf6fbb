import { hasLogFiles } from '../../instance/log-files/sources.ts';
import type { Project } from '../../query/project.ts';
import { instanceLiveness, readRegistration } from '../../registry/registrations.ts';
import { errorMessage } from '../../support/errors.ts';
import { warn } from '../../support/terminal.ts';
import type { CommonFlags } from '../flags/common.ts';

/** Only an instance follows a project's log files, so a drain starts one for them, as a hub does. */
export async function followLogFiles(
  { identity, settings }: Project,
  { config, store }: CommonFlags,
): Promise<void> {
  const registration = readRegistration(identity.id);
  if (!settings.hub.startInstances || (registration && instanceLiveness(registration) !== 'gone')) return;
  try {
    if (!(await hasLogFiles(identity.directory))) return;
    await (await import('../../registry/start-in-background.ts')).startInBackground(identity, {
      config,
      store,
    });
  } catch (error) {
    warn(`log files are not being followed. ${errorMessage(error)}`);
  }
}
