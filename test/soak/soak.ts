import { setTimeout as delay } from 'node:timers/promises';
import { listProcesses } from '../../src/system/process-table.ts';
import {
  checkFlat,
  checkOrphans,
  checkReaders,
  checkRecovery,
  checkSignIns,
  checkStore,
  usageOf,
} from './checks.ts';
import { faultsOf } from './faults.ts';
import { mendAgainAndAgain } from './mending.ts';
import { Page } from './page.ts';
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
  const page = new Page(world, work);
  const users = [
    ...world.hubs.map((hub) => work.actAsAgent(hub, randomOf(seed, hub.reader), finished.signal)),
    ...world.hubs.map((hub) => mendAgainAndAgain(world, hub, finished.signal)),
    page.use(randomOf(seed, 'page'), finished.signal),
  ];

  const [forJobs, forFaults] = [randomOf(seed, 'jobs'), randomOf(seed, 'faults')];
  const faults = Object.entries(faultsOf(world, work, page, randomOf(seed, 'victims')));
  const inflict = async ([name, fault]) => {
    try {
      if ((await fault()) !== false) world.count(name);
    } catch (error) {
      world.violate(`${name}: ${error.message}`);
    }
  };
  const inflicted = [];
  const samples = { 'the first hub': [], 'the first instance': [], "the page's server": [] };
  for (let tick = 0; tick < (minutes * 60_000) / TICK_MS; tick++) {
    work.startJob(forJobs);
    if (tick % 2 === 1) inflicted.push(inflict(forFaults.pick(faults)));
    samples['the first hub'].push(usageOf(world.hubs[0].client.pid));
    samples['the first instance'].push(usageOf(world.projects[0].instance.pid));
    samples["the page's server"].push(usageOf(world.ui.pid));
    await delay(TICK_MS);
  }
  await Promise.all(inflicted);

  await checkReaders(world, work);
  await checkRecovery(world);
  finished.abort();
  await Promise.all(users);
  checkSignIns(world);
  await world.stop();
  await checkOrphans(world, before);
  await checkStore(world, work);
  for (const [name, usage] of Object.entries(samples)) checkFlat(world, name, usage);
  await world.remove();

  for (const [name, count] of Object.entries(world.counts).sort())
    console.log(`${String(count).padStart(8)} ${name}`);
  console.log(`${world.violations.length} violations`);
  return world.violations.length === 0;
}
