import { setTimeout as delay } from 'node:timers/promises';
import type { Command } from 'commander';
import { instanceLiveness, type LiveRegistration, runningInstance } from '../../registry/registrations.ts';
import { SECOND } from '../../support/time.ts';
import { sendSignal } from '../../system/send-signal.ts';
import { chooseProject } from '../choose-project.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { connectToControl, notAnswering, SHUTDOWN_MS } from '../instance/control.ts';
import { printOutcome } from '../output.ts';

/** An instance withdraws its registration as soon as it is asked to end. */
const REACTION_MS = 5 * SECOND;

export function define(command: Command): void {
  command.action(withFlags(run));
}

async function run(flags: CommonFlags): Promise<void> {
  const { id, name } = await chooseProject(flags);
  const instance = runningInstance(id);
  if (instance) await stop(instance);
  const sentence = instance
    ? `Stopped the instance of ${name} (pid ${instance.pid}).`
    : `${name} has no instance running.`;
  printOutcome(flags, { id, name, stopped: instance !== undefined }, sentence);
}

async function stop(instance: LiveRegistration): Promise<void> {
  const isGone = () => instanceLiveness(instance) === 'gone';
  // Without an answer on the socket, the pid may by now be another program's.
  const { socket } = await connectToControl(instance, { type: 'down' });
  const hasReacted = await eventually(() => runningInstance(instance.id)?.pid !== instance.pid, REACTION_MS);
  if (!hasReacted || !(await eventually(isGone, SHUTDOWN_MS))) {
    // Killing one that has a terminal would leave that terminal raw.
    if (!instance.background) throw notAnswering(instance);
    sendSignal(instance.pid, 'SIGKILL');
    await eventually(isGone, REACTION_MS);
  }
  socket.destroy();
}

async function eventually(holds: () => boolean, withinMs: number): Promise<boolean> {
  for (const deadline = performance.now() + withinMs; !holds() && performance.now() < deadline; )
    await delay(20);
  return holds();
}
