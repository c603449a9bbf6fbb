import { setTimeout as delay } from 'node:timers/promises';
import { textOf } from '../support/mcp.ts';
import { until } from '../support/until.ts';
import { CALL_TIMEOUT_MS } from './work.ts';
import { type World, wasDisturbed } from './world.ts';

const STEP_MS = 90_000;

/**
 * An agent that breaks its project, runs its script, mends it and rechecks. Nobody starts an instance for it. A fault
 * may cost it a call, but never the news of a failure or of a fix, and no fix may be claimed early.
 */
export async function mendAgainAndAgain(world: World, hub, signal: AbortSignal): Promise<void> {
  const { folder } = hub.workshop;
  const edit = (script: string) => world.box.write(folder, { 'check.sh': `${script}\n` });

  async function ask(tool: string, args = {}): Promise<string> {
    await until('the hub', () => !hub.down, STEP_MS, 100);
    const victims = [hub, hub.workshop, world.disk];
    const before = victims.map(({ faults }) => faults);
    try {
      const result = await hub.client.call(
        `hub_${tool}`,
        { ...args, instance_id: folder },
        { timeout: CALL_TIMEOUT_MS },
      );
      // A script that fails is an error too.
      if (result.isError && !textOf(result).includes(' broke')) throw new Error(textOf(result));
      return textOf(result);
    } catch (error) {
      if (!victims.some((victim, index) => wasDisturbed(victim, before[index])))
        world.violate(`${tool} failed with nothing amiss: ${error.message}`);
      return '';
    }
  }

  async function insist(what: string, wanted: RegExp, step: () => Promise<string>): Promise<void> {
    let last = '';
    const isTold = async () => {
      last = await step();
      return wanted.test(last);
    };
    await until(what, isTold, STEP_MS, 500).catch(() =>
      world.violate(`${hub.reader} was never told of ${what}. The last answer: ${last}`),
    );
  }

  for (let round = 0; !signal.aborted; round++) {
    const message = `round${round}x broke`;
    const fixed = new RegExp(`^fixed: .*${message}`, 'm');
    edit(`echo 'check.sh:1:1: error: ${message}'; exit 2`);
    // A run that is killed after it has printed the message has not failed, and leaves nothing to fix.
    await insist(message, new RegExp(`(?:Build failed|still failing)[^]*${message}`), async () => {
      await ask('scripts_run', { name: 'check' });
      return ask('get_build_errors');
    });
    const early = await ask('recheck');
    if (fixed.test(early)) world.violate(`${hub.reader} was told of a fix that was not made: ${early}`);
    edit('echo passed');
    await insist(`the fix of ${message}`, fixed, () => ask('recheck'));
    world.count('failures mended and rechecked');
    await delay(2_000);
  }
}
