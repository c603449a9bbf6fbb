import { readFileSync } from 'node:fs';
import { median } from '../../bench/report.ts';
import { settingsSchema } from '../../src/config/settings.ts';
import { Project } from '../../src/query/project.ts';
import { projectAt } from '../../src/registry/identity.ts';
import { listFolder } from '../../src/support/files.ts';
import { readProcStat } from '../../src/system/process-identity.ts';
import { listProcesses } from '../../src/system/process-table.ts';
import { until } from '../support/until.ts';
import { linesOf, type Work } from './work.ts';
import { PROVIDER_TOOLS, type World } from './world.ts';

const MAX_MEMORY_GROWTH = 1.2;
const MAX_MORE_DESCRIPTORS = 10;

/** Waits until `look` finds nothing wrong, and reports what it still finds after that. */
async function eventuallyNone(world: World, look: () => Promise<string[]> | string[], timeoutMs = 90_000) {
  await until('calm', async () => (await look()).length === 0, timeoutMs, 500).catch(() => {});
  for (const fault of await look()) world.violate(fault);
}

export function checkReaders(world: World, work: Work) {
  return eventuallyNone(world, () => [
    ...work.running.map(({ id }) => `${id} never ended`),
    ...work.unseen.map(({ id, unseenBy }) => `${unseenBy.size} readers missed the failure of ${id}`),
  ]);
}

export function checkRecovery(world: World) {
  const faultsOf = async ({ client, reader }) => {
    const projects = await client.json('instances_list');
    const answers = await Promise.all(
      PROVIDER_TOOLS.map((tool) => client.call(tool).catch(() => ({ isError: true }))),
    );
    const isActive = ({ folder }) =>
      projects.some(({ directory, state }) => directory === folder && state === 'active');
    return [
      ...world.projects.filter((project) => !isActive(project)).map(({ folder }) => folder),
      ...PROVIDER_TOOLS.filter((_, index) => answers[index].isError),
    ].map((name) => `the hub of ${reader} never got ${name} back`);
  };
  return eventuallyNone(world, async () => (await Promise.all(world.hubs.map(faultsOf))).flat());
}

export function checkSignIns(world: World): void {
  const { reuses, grants } = world.notes;
  world.counts['tokens refreshed'] = grants.filter((grant) => grant === 'refresh_token').length;
  if (reuses > world.tokensTakenAlong) world.violate(`a refresh token was used again, ${reuses} times`);
}

/** An undisturbed run is whole. One that was cut short has only its own lines, in order, and has ended. */
export async function checkStore(world: World, work: Work): Promise<void> {
  const settings = settingsSchema().parse({});
  const stored = new Map();
  for (const { folder } of world.projects) {
    const project = new Project(projectAt(folder), { settings: () => settings });
    for (const run of await project.store.listRuns()) {
      const lines = [];
      for await (const batch of project.linesOf(run, { after: 0 }))
        lines.push(...batch.map(({ text }) => text));
      if (!run.end) world.violate(`run ${run.id} is running for ever`);
      stored.set(run.command.join().match(/job\d+x/)?.[0], lines);
    }
  }
  for (const job of work.jobs) {
    const [lines = [], expected] = [stored.get(job.id), linesOf(job)];
    const own = lines.filter((line) => expected.includes(line));
    const isSound =
      job.state === 'failed'
        ? lines.join() === expected.join()
        : own.join() === expected.filter((line) => own.includes(line)).join() &&
          lines.length - own.length <= 2;
    if (!isSound)
      world.violate(`${job.id} (${job.state}) has ${own.length} of its lines among ${lines.length}`);
    world.counts['lines read back'] = (world.counts['lines read back'] ?? 0) + own.length;
  }
}

export function checkOrphans(world: World, before: number[]) {
  const describe = ({ pid }) =>
    `orphan: ${readFileSync(`/proc/${pid}/cmdline`, 'utf8').replaceAll('\0', ' ')}`;
  const orphans = () => listProcesses().filter(({ pid }) => !before.includes(pid));
  return until('the processes to end', () => orphans().length === 0, 20_000, 200).catch(() => {
    for (const orphan of orphans()) world.violate(describe(orphan));
  });
}

export function usageOf(pid: number) {
  return {
    megabytes: Math.round(readProcStat(pid).residentPages / 256),
    descriptors: listFolder(`/proc/${pid}/fd`).length,
  };
}

/** Compares the last quarter of the samples with the second, by when caches are warm. */
export function checkFlat(world: World, name: string, samples: ReturnType<typeof usageOf>[]): void {
  const quarter = (index, key) =>
    median(
      samples
        .slice((samples.length * index) / 4, (samples.length * (index + 1)) / 4)
        .map((sample) => sample[key]),
    );
  const [memory, descriptors] = ['megabytes', 'descriptors'].map((key) =>
    [0, 1, 2, 3].map((index) => quarter(index, key)),
  );
  console.log(`${name}, by quarter: ${memory.join(', ')} MB; ${descriptors.join(', ')} descriptors`);
  if (memory[3] > memory[1] * MAX_MEMORY_GROWTH) world.violate(`the memory of ${name} grows`);
  if (descriptors[3] > descriptors[1] + MAX_MORE_DESCRIPTORS)
    world.violate(`the descriptors of ${name} grow`);
}
