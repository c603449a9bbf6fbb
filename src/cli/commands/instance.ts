import { setTimeout as delay } from 'node:timers/promises';
import { AlreadyRunning } from '../../instance/start.ts';
import { TerminalSession } from '../../instance/terminal/session.ts';
import type { Project } from '../../query/project.ts';
import { runningInstance } from '../../registry/registrations.ts';
import { SECOND } from '../../support/time.ts';
import { attach, requireSamePort } from '../instance/attach.ts';
import { becomeInstance, type InstanceFlags } from '../instance/serve.ts';
import { UserTerminal } from '../instance/terminal.ts';
import { openProject } from '../open-project.ts';

/** An instance holds its claim for a moment before it registers, and while it shuts down. */
const RIVAL_WAIT_MS = 10 * SECOND;

/** `devtap`: runs the project's instance in this terminal, or attaches to the one in the background. */
export async function run(flags: InstanceFlags): Promise<void> {
  const project = await openProject(flags);
  const terminal = new UserTerminal(project.identity, flags);
  await serveOrAttach(project, flags, terminal).finally(() => terminal.close());
  process.exit(0);
}

async function serveOrAttach(project: Project, flags: InstanceFlags, terminal: UserTerminal): Promise<void> {
  for (const deadline = performance.now() + RIVAL_WAIT_MS; ; await delay(100)) {
    const running = runningInstance(project.identity.id);
    if (running?.background) {
      requireSamePort(running, flags.port);
      return attach(running, terminal);
    }
    try {
      return await serve(project, flags, terminal);
    } catch (error) {
      if (!(error instanceof AlreadyRunning) || running || performance.now() > deadline) throw error;
    }
  }
}

async function serve(project: Project, flags: InstanceFlags, terminal: UserTerminal): Promise<void> {
  const { instance, shutDown } = await becomeInstance(project, flags, false);
  const session = new TerminalSession(instance, terminal);
  await session.greet({ takesKeys: terminal.takesKeys, isAttached: false });
  instance.console.add(terminal);
  terminal.listen((keys) => session.press(keys), instance.lifetime.end);

  await instance.lifetime.ended;
  terminal.releaseKeys();
  // A second Ctrl-C does not wait. The watchdog then ends the processes.
  process.on('SIGINT', () => process.exit(130));
  await shutDown();
}
