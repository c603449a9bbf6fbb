import { setTimeout as delay } from 'node:timers/promises';
import { listProcesses } from '../../src/system/process-table.ts';
import { checkFlat, checkOrphans, checkReaders, checkRecovery, checkStore, usageOf } from './checks.ts';
import { faultsOf } from './faults.ts';
import { randomOf } from './random.ts';
import { Work } from './work.ts';
import { World } from './world.ts';

const TICK_MS = 500;

/** Starts a job every tick and a fault every other, then checks what came of it. True when all held. */
export async function soak(minutes: number, seed: number): Promise<boolean> {
  console.log(`Soaking for ${minutes} minutes, with seed ${seed}.`);
  const before = listProcesses().map(({ pid }) => pid);
  const world = new World();
  await world.start();
  const work = new Work(world);
  const finished = new AbortController();
  const agents = world.hubs.map((hub) => work.actAsAgent(hub, randomOf(seed, hub.reader), finished.signal));

  const [forJobs, forFaults] = [randomOf(seed, 'jobs'), randomOf(seed, 'faults')];
  const faults = Object.entries(faultsOf(world, work, randomOf(seed, 'victims')));
  const inflict = async ([name, fault]) => {
    try {
      if ((await fault()) !== false) world.count(name);
    } catch (error) {
      world.violate(`${name}: ${error.message}`);
    }
  };
  const inflicted = [];
  const samples = { hub: [], instance: [] };
  for (let tick = 0; tick < (minutes * 60_000) / TICK_MS; tick++) {
    work.startJob(forJobs);
    if (tick % 2 === 1) inflicted.push(inflict(forFaults.pick(faults)));
    samples.hub.push(usageOf(world.hubs[0].client.pid));
    samples.instance.push(usageOf(world.projects[0].instance.pid));
    await delay(TICK_MS);
  }
  await Promise.all(inflicted);

  await checkReaders(world, work);
  await checkRecovery(world);
  finished.abort();
  await Promise.all(agents);
  await world.stop();
  await checkOrphans(world, before);
  await checkStore(world, work);
  for (const [name, usage] of Object.entries(samples)) checkFlat(world, `the first ${name}`, usage);
  await world.remove();

  for (const [name, count] of Object.entries(world.counts).sort())
    console.log(`${String(count).padStart(8)} ${name}`);
  console.log(`${world.violations.length} violations`);
  return world.violations.length === 0;
}
