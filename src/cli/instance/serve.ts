import { Lifetime } from '../../instance/lifetime.ts';
import { startInstance } from '../../instance/start.ts';
import { surviveStrayErrors } from '../../mcp/stdio.ts';
import type { Project } from '../../query/project.ts';
import { errorCode, errorMessage, UserError } from '../../support/errors.ts';
import { dataFolder } from '../../support/paths.ts';
import type { CommonFlags } from '../flags/common.ts';
import { untilSignal } from '../signals.ts';

export type InstanceFlags = CommonFlags & { port?: number };

/** Makes this process the project's instance. Its lifetime ends with the usual signals. */
export async function becomeInstance(project: Project, flags: InstanceFlags, background: boolean) {
  const lifetime = new Lifetime();
  const onClaimed = async () => {
    untilSignal('SIGINT', 'SIGTERM', 'SIGHUP').then(lifetime.end);
    if (!project.usesDatabase) return undefined;
    return (await import('../../store/sql/ship.ts')).startShipping(project.identity, flags);
  };
  const started = await startInstance(project, { port: flags.port, background, lifetime, onClaimed }).catch(
    (error) => {
      if (errorCode(error) === undefined) throw error;
      throw new UserError(
        `cannot start: ${errorMessage(error)}. Make ${dataFolder()} writable, or set DEVTAP_HOME.`,
      );
    },
  );
  surviveStrayErrors();
  return started;
}
