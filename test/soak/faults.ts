import { appendFileSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { signInFolder } from '../../src/providers/sign-in/saved.ts';
import { projectAt } from '../../src/registry/identity.ts';
import { readRegistration } from '../../src/registry/registrations.ts';
import { encodeHeader } from '../../src/store/file/records.ts';
import { runsFolder } from '../../src/store/file/run-file.ts';
import { listSegments } from '../../src/store/file/segments.ts';
import { listFolder, readJson, unlessMissing } from '../../src/support/files.ts';
import { projectDataFolder } from '../../src/support/paths.ts';
import { listProcesses } from '../../src/system/process-table.ts';
import { sendSignal } from '../../src/system/send-signal.ts';
import { SCRIPTED } from '../providers/support.ts';
import { until } from '../support/until.ts';
import type { Page } from './page.ts';
import type { Work } from './work.ts';
import { disturb, type World } from './world.ts';

/**
 * Each does its harm, and resolves once it is over. The first hub, the first instance and the page's server are
 * never killed: they show leaks.
 */
export function faultsOf(world: World, work: Work, page: Page, random) {
  const { box, projects, hubs, disk, notes } = world;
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
  const onDemand = (harm) => () => {
    const { workshop } = random.pick(hubs);
    const { pid } = readRegistration(projectAt(workshop.folder).id) ?? {};
    return pid ? disturb(workshop, () => harm(pid, workshop)) : false;
  };
  const isRefreshing = (pid) =>
    listFolder(signInFolder()).some((name) => readJson(join(signInFolder(), name))?.pid === pid);

  return {
    'wrappers killed': onWrapper(kill),
    'wrappers suspended': onWrapper(suspend),
    'providers killed': onProvider(kill),
    'providers suspended': onProvider(suspend),
    'instances suspended'() {
      const project = random.pick(projects);
      return project.instance && disturb(project, () => suspend(project.instance.pid));
    },
    async 'instances killed'() {
      const project = random.pick(projects.slice(1).filter(({ instance }) => instance));
      await disturb(project, () => {
        kill(project.instance.pid);
        project.instance = undefined;
        return spell();
      });
      const restart = () =>
        world.startInstance(project).then(
          () => true,
          ({ message }) => !message.includes('ENOSPC') && Promise.reject(new Error(message)),
        );
      await until('an instance to start again', () => !disk.harms && restart(), 60_000, 200);
    },
    'instances on demand killed': onDemand((pid) => {
      kill(pid);
      return until('the instance to die', () => !listProcesses().some((each) => each.pid === pid));
    }),
    'instances on demand suspended': onDemand(suspend),
    'instances on demand stopped': onDemand((_, { folder }) => box.run(['down'], { cwd: folder })),
    'hubs suspended': () => suspend(random.pick(hubs).client.pid),
    async 'hubs killed'() {
      const hub = random.pick(hubs.slice(1));
      if (hub.down) return false;
      hub.down = true;
      await disturb(hub, async () => {
        kill(hub.client.pid);
        // Nothing can save a refresh token that was on its way to this hub.
        const tookTokenAlong = isRefreshing(hub.client.pid);
        if (tookTokenAlong) world.tokensTakenAlong++;
        await spell();
        if (tookTokenAlong) await world.signIn();
        await world.startHub(hub);
      });
    },
    'page servers suspended': () => suspend(world.ui.pid),
    'pages disconnected': () => page.disconnect(),
    'tokens expired': () => notes.access.clear(),
    async 'authorization outages'() {
      notes.isTokenEndpointDown = true;
      notes.access.clear();
      await spell();
      notes.isTokenEndpointDown = false;
    },
    // Seldom, since a new sign-in would hide the loss of the old one.
    'sign-ins repeated': () => random.below(5) === 0 && world.signIn(),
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
      if (!last || !readJson(join(folder, 'run.json'))?.end || disk.harms) return;
      appendFileSync(
        last.path,
        encodeHeader('stdout', 100_000, Date.now()).subarray(0, 1 + random.below(14)),
      );
    },
    async 'configs torn'() {
      halve(world.writeConfig());
      await spell();
      world.writeConfig();
    },
    'disks filled'() {
      if (disk.harms || random.below(3) > 0) return false;
      return disturb(disk, async () => {
        const filler = join(box.data, 'filler');
        try {
          writeFileSync(filler, Buffer.alloc(2 ** 27));
        } catch {
          await spell();
        }
        rmSync(filler, { force: true });
      });
    },
  };
}
