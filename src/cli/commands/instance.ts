import { startInstance } from '../../instance/start.ts';
import { surviveStrayErrors } from '../../mcp/stdio.ts';
import { errorCode, errorMessage, UserError } from '../../support/errors.ts';
import { dataFolder } from '../../support/paths.ts';
import type { CommonFlags } from '../flags/common.ts';
import { openProject } from '../open-project.ts';
import { untilSignal } from '../signals.ts';

export async function run(flags: CommonFlags & { port?: number }): Promise<void> {
  const project = await openProject(flags);
  const stopping = untilSignal('SIGINT', 'SIGTERM', 'SIGHUP');
  const shipping = project.usesDatabase
    ? (await import('../../store/sql/ship.entry.ts')).startShipping(project.identity, flags)
    : undefined;
  const shutDown = await startInstance(project, {
    port: flags.port,
    quiet: Boolean(flags.quiet),
    shipping,
  }).catch((error) => {
    if (errorCode(error) === undefined) throw error;
    throw new UserError(
      `cannot start: ${errorMessage(error)}. Make ${dataFolder()} writable, or set DEVTAP_HOME.`,
    );
  });
  surviveStrayErrors();

  await stopping;
  // A second Ctrl-C does not wait. The watchdog then ends the processes.
  process.on('SIGINT', () => process.exit(130));
  await shutDown();
  process.exit(0);
}
