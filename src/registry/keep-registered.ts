import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import { SECOND } from '../support/time.ts';
import type { ProjectIdentity } from './identity.ts';
import { type LiveFields, readRegistration, register } from './registrations.ts';

const CHECK_MS = 2 * SECOND;

/** Registers this process as a project's instance, and again if the file is lost. Call the result to withdraw. */
export function keepRegistered(
  project: ProjectIdentity,
  address: Pick<LiveFields, 'port' | 'socket'>,
): () => void {
  const live = { ...address, started_at: new Date().toISOString() };
  register(project, live);
  const timer = setInterval(() => {
    try {
      if (readRegistration(project.id)?.socket === undefined) register(project, live);
    } catch (error) {
      log.debug(`The registration could not be restored: ${errorMessage(error)}`);
    }
  }, CHECK_MS).unref();
  return () => {
    clearInterval(timer);
    register(project);
  };
}
