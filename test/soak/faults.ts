import { appendFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { projectAt } from '../../src/registry/identity.ts';
import { encodeHeader } from '../../src/store/file/records.ts';
import { runsFolder } from '../../src/store/file/run-file.ts';
import { listSegments } from '../../src/store/file/segments.ts';
import { listFolder, readJson, unlessMissing } from '../../src/support/files.ts';
import { projectDataFolder } from '../../src/support/paths.ts';
import { listProcesses } from '../../src/system/process-table.ts';
import { sendSignal } from '../../src/system/send-signal.ts';
import { SCRIPTED } from '../providers/support.ts';
import { until } from '../support/until.ts';
import type { Work } from './work.ts';
import { CONFIG, type World } from './world.ts';

/** Each does its harm, and resolves once it is over. The first hub and instance are never killed: they show leaks. */
export function faultsOf(world: World, work: Work, random) {
  const { box, projects, hubs } = world;
  const spell = () => delay(500 + random.below(6_000));
  const suspend = async (pid) => {
    sendSignal(pid, 'SIGSTOP');
    await spell();
    sendSignal(pid, 'SIGCONT');
  };
  const kill = (pid) => sendSignal(pid, 'SIGKILL');
  const onWrapper = (harm) => () => work.running.length > 0 && harm(random.pick(work.running).wrapper.pid);
  const onProvider = (harm) => () => {
    const commandOf = (pid) => unlessMissing(() => readFileSync(`/proc/${pid}/cmdline`, 'utf8')) ?? '';
    const ofHubs = listProcesses().filter(({ parent }) => hubs.some(({ client }) => client.pid === parent));
    const provider = random.pick(ofHubs.filter(({ pid }) => commandOf(pid).includes(SCRIPTED)));
    return provider && harm(provider.pid);
  };
  const someId = () => projectAt(random.pick(projects).folder).id;
  const halve = (path) => unlessMissing(() => truncateSync(path, statSync(path).size >> 1));
  let diskIsFull = false;

  return {
    'wrappers killed': onWrapper(kill),
    'wrappers suspended': onWrapper(suspend),
    'providers killed': onProvider(kill),
    'providers suspended': onProvider(suspend),
    'instances suspended'() {
      const { instance } = random.pick(projects);
      return instance && suspend(instance.pid);
    },
    async 'instances killed'() {
      const project = random.pick(projects.slice(1).filter(({ instance }) => instance));
      kill(project.instance.pid);
      project.instance = undefined;
      await spell();
      const restart = () =>
        world.startInstance(project).then(
          () => true,
          ({ message }) => !message.includes('ENOSPC') && Promise.reject(new Error(message)),
        );
      await until('an instance to start again', () => !diskIsFull && restart(), 60_000, 200);
    },
    'hubs suspended': () => suspend(random.pick(hubs).client.pid),
    async 'hubs killed'() {
      const hub = random.pick(hubs.slice(1));
      if (hub.down) return;
      Object.assign(hub, { down: true, faults: hub.faults + 1 });
      kill(hub.client.pid);
      await spell();
      await world.startHub(hub);
    },
    'registrations torn': () => halve(join(box.data, 'instances', `${someId()}.json`)),
    'cursors torn'() {
      const readers = join(projectDataFolder(someId()), 'readers');
      const folder = join(readers, random.pick(listFolder(readers)) ?? 'none');
      halve(
        join(folder, `${Math.max(...listFolder(folder).map((name) => Number.parseInt(name, 10) || 0))}.json`),
      );
    },
    'records torn'() {
      const runs = runsFolder(someId());
      const folder = join(runs, random.pick(listFolder(runs)) ?? 'none');
      const last = listSegments(folder).at(-1);
      if (!last || !readJson(join(folder, 'run.json'))?.end || diskIsFull) return;
      appendFileSync(
        last.path,
        encodeHeader('stdout', 100_000, Date.now()).subarray(0, 1 + random.below(14)),
      );
    },
    async 'configs torn'() {
      halve(box.config(CONFIG));
      await spell();
      box.config(CONFIG);
    },
    async 'disks filled'() {
      if (diskIsFull || random.below(3) > 0) return false;
      diskIsFull = true;
      const filler = join(box.data, 'filler');
      try {
        writeFileSync(filler, Buffer.alloc(2 ** 27));
      } catch {
        await spell();
      }
      rmSync(filler, { force: true });
      diskIsFull = false;
    },
  };
}
