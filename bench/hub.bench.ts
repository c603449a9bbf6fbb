import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { readProcStat } from '../src/system/process-identity.ts';
import { connectClient } from '../test/support/mcp.ts';
import { storeRun } from '../test/support/runs.ts';
import { DEVTAP, Sandbox } from '../test/support/sandbox.ts';
import { until } from '../test/support/until.ts';
import { type Figure, median, medianTimes, ms, startFigure, timed } from './report.ts';

const FAILURE = "src/cart.ts(3,7): error TS2322: Type 'string' is not assignable to type 'number'.\n";
const REST_SECONDS = 30;
/** In one of these V8 shrinks the heap, once, and in one the hourly clean-up runs. The median is the hub at rest. */
const REST_PERIODS = 5;

export default async function* (): AsyncIterable<Figure> {
  const box = new Sandbox();
  process.env.DEVTAP_HOME = box.data;
  try {
    yield await startUp(box, 'no project');
    yield await startUp(box, 'the first time', { isFirst: true });
    for (let index = 0; index < 100; index++) storeRun(box.project(`idle-${index}`), 'tsc', FAILURE, 2);
    yield await startUp(box, '100 projects');
    yield await statusCall(box);
    yield* discovery(box);
    if (process.platform === 'linux') yield* atRest(box);
  } finally {
    delete process.env.DEVTAP_HOME;
    await box.close();
  }
}

/** The first start after an install has no cached bytecode. */
async function startUp(box: Sandbox, situation: string, { isFirst = false } = {}): Promise<Figure> {
  const [bare, hub] = [[], []];
  for (let round = 0; round < 41; round++) {
    bare.push(await timed(() => spawnSync(process.execPath, ['-e', '0'], { env: box.env })));
    const env = isFirst ? { XDG_CACHE_HOME: join(box.root, `cache-${round}`) } : {};
    const start = performance.now();
    const { child, exited } = box.spawn(process.execPath, [DEVTAP, '--hub'], { env });
    await listTools(child);
    hub.push(performance.now() - start);
    child.stdin.end();
    await exited;
  }
  return startFigure(`Hub start to first tool list, ${situation}`, hub, bare, isFirst ? 5 : 3);
}

/** Speaks the protocol by hand, so that no client library's time is counted. */
function listTools({ stdin, stdout }): Promise<void> {
  const send = (message) => stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  const clientInfo = { name: 'bench', version: '1' };
  send({
    id: 1,
    method: 'initialize',
    params: { protocolVersion: '2025-11-25', capabilities: {}, clientInfo },
  });
  return new Promise((resolve) => {
    stdout.once('data', () => {
      send({ method: 'notifications/initialized' });
      send({ id: 2, method: 'tools/list' });
      stdout.on('data', (text) => text.includes('hub_get_build_errors') && resolve());
    });
  });
}

async function statusCall(box: Sandbox): Promise<Figure> {
  const cwd = box.project('shop');
  for (const tag of ['tsc', 'lint', 'test']) storeRun(cwd, tag, FAILURE, 2);
  const instance = await box.instance(cwd);
  const hub = await box.hub({ cwd });
  const args = [join(import.meta.dirname, 'bare-relay.js')];
  const relay = await connectClient({ command: process.execPath, args, cwd, env: box.env, sdk: 'legacy' });
  await until('the instance', async () => (await hub.json('instances_list'))[0].state === 'active');
  const [result, baseline] = await medianTimes(
    3_000,
    () => hub.call('hub_get_build_status'),
    () => relay.call('echo'),
  );
  instance.child.kill();
  await Promise.all([hub.close(), relay.close(), instance.exited]);
  return {
    work: '`hub_get_build_status` through a live instance, median',
    result: ms(result),
    baseline: `a bare SDK relay ${ms(baseline)}`,
    target: '≤ 2 ms',
    met: result <= 2,
  };
}

async function* discovery(box: Sandbox): AsyncIterable<Figure> {
  const cwd = box.project('shop');
  const hub = await box.hub({ cwd });
  const reaches = (state) => () =>
    until(
      state,
      async () => (await hub.json('instances_list', { query: cwd }))[0].state === state,
      10_000,
      2,
    );
  const samples = { starts: [], 'is killed': [], asking: [] };
  for (let round = 0; round < 7; round++) {
    const instance = await box.instance(cwd);
    samples.starts.push(await timed(reaches('active')));
    instance.child.kill('SIGKILL');
    samples['is killed'].push(await timed(reaches('idle')));
    samples.asking.push(await timed(reaches('idle')));
  }
  await hub.close();
  for (const event of ['starts', 'is killed']) {
    const result = median(samples[event]);
    yield {
      work: `An instance ${event}, until the hub knows`,
      result: ms(result),
      baseline: `asking the hub once ${ms(median(samples.asking))}`,
      target: '≤ 200 ms',
      met: result <= 200,
    };
  }
}

async function* atRest(box: Sandbox): AsyncIterable<Figure> {
  for (let index = 0; index < 20; index++) await box.instance(box.project(`live-${index}`));
  const bare = box.spawn(process.execPath, ['-e', 'setInterval(() => {}, 1000)']);
  const hub = await box.hub();
  const active = async () =>
    (await hub.json('instances_list', { limit: 200 })).filter(({ pid, state }) => pid && state === 'active');
  await until('20 instances', async () => (await active()).length === 20, 30_000, 500);
  await hub.call('hub_get_build_errors');

  await delay(10_000);
  const stats = [[hub.pid, bare.pid].map(readProcStat)];
  for (let period = 0; period < REST_PERIODS; period++) {
    await delay(REST_SECONDS * 1_000);
    stats.push([hub.pid, bare.pid].map(readProcStat));
  }
  const [result, baseline] = [0, 1].map((index) => {
    const own = stats.map((both) => both[index]);
    // A tick is a hundredth of a second.
    const shares = own.slice(1).map(({ cpuTicks }, at) => (cpuTicks - own[at].cpuTicks) / REST_SECONDS);
    const pages = Math.max(...own.slice(1).map(({ residentPages }) => residentPages));
    return {
      megabytes: Math.round((pages * 4096) / 2 ** 20),
      cpu: median(shares),
      most: Math.max(...shares),
    };
  });
  const describe = ({ megabytes, cpu, most }) =>
    `${megabytes} MB, ${cpu.toFixed(2)}% CPU (${most.toFixed(2)}% in the busiest ${REST_SECONDS} s)`;
  yield {
    work: 'Hub at rest, 20 live and 100 idle projects',
    result: describe(result),
    baseline: `an idle Node ${describe(baseline)}`,
    target: '≤ 120 MB, < 0.5% CPU',
    met: result.megabytes <= 120 && result.cpu < 0.5,
  };
}
