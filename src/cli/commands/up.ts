import { type Command, Option } from 'commander';
import { runningInstance } from '../../registry/registrations.ts';
import { RIVAL_FOUND, startInBackground } from '../../registry/start-in-background.ts';
import { chooseProject } from '../choose-project.ts';
import { withFlags } from '../command.ts';
import { integer } from '../flags/values.ts';
import { requireSamePort } from '../instance/attach.ts';
import { tellInstance } from '../instance/control.ts';
import type { InstanceFlags } from '../instance/serve.ts';
import { printOutcome } from '../output.ts';

export function define(command: Command): void {
  command
    .option(
      '--port <n>',
      "the instance's HTTP port (default: chosen once, then remembered)",
      integer(0, 65_535),
    )
    .addOption(new Option('--serve', 'be the background instance').hideHelp())
    .action(
      withFlags((flags: InstanceFlags & { serve?: boolean }) => (flags.serve ? serve(flags) : run(flags))),
    );
}

async function run(flags: InstanceFlags): Promise<void> {
  const project = await chooseProject(flags);
  const earlier = runningInstance(project.id);
  const instance = earlier ?? (await startInBackground(project, flags));
  const { id, name, pid, port, background = false } = instance;
  requireSamePort(instance, flags.port);
  if (background) await tellInstance(instance, { type: 'up', env: process.env });
  const where = background ? 'in the background' : 'in a terminal';
  const next = background ? ' To watch it: devtap. To stop it: devtap down.' : '';
  printOutcome(
    flags,
    { id, name, pid, port, background, started: !earlier },
    `The instance of ${name} ${earlier ? 'was already' : 'is'} running ${where} (pid ${pid}).${next}`,
  );
}

/** What `startInBackground` runs. Its stderr is read only until it has registered. */
async function serve(flags: InstanceFlags): Promise<void> {
  const [{ becomeInstance }, { AlreadyRunning }, { openProject }] = await Promise.all([
    import('../instance/serve.ts'),
    import('../../instance/start.ts'),
    import('../open-project.ts'),
  ]);
  process.stderr.on('error', () => {});
  try {
    const { instance, shutDown } = await becomeInstance(await openProject(flags), flags, true);
    await instance.lifetime.ended;
    await shutDown();
  } catch (error) {
    if (!(error instanceof AlreadyRunning)) throw error;
    process.stderr.write(RIVAL_FOUND);
  }
  process.exit(0);
}
