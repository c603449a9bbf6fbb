import { readFileSync } from 'node:fs';
import { SERVER } from '../test/instance/processes/programs.ts';
import { freePort } from '../test/support/processes.ts';
import { Sandbox } from '../test/support/sandbox.ts';
import { until } from '../test/support/until.ts';
import { type Figure, median, medianTimes, ms, timed } from './report.ts';

const PRINTERS = 10;
const SECONDS = 10;
const LINES_A_SECOND = 10_000;

const PRINTER = `
const start = Date.now();
let printed = 0;
const timer = setInterval(() => {
  let text = '';
  const due = Math.min((Date.now() - start) / 1000, ${SECONDS}) * ${LINES_A_SECOND};
  while (printed < due) text += 'GET /items/' + ++printed + ' 200 3ms\\n';
  process.stdout.write(text);
  if (printed >= ${SECONDS * LINES_A_SECOND}) clearInterval(timer);
}, 10);`;

export default async function* (): AsyncIterable<Figure> {
  const box = new Sandbox();
  try {
    yield await firstLiveCall(box);
    yield await restart(box);
    if (process.platform === 'linux') yield await flood(box);
  } finally {
    await box.close();
  }
}

async function firstLiveCall(box: Sandbox): Promise<Figure> {
  const cwd = box.project('idle');
  const hub = await box.hub({ cwd });
  const [cold, node] = [[], []];
  for (let round = 0; round < 7; round++) {
    cold.push(await timed(() => hub.call('hub_scripts_list')));
    await box.run(['down'], { cwd });
    node.push(await timed(() => box.spawn(process.execPath, ['-e', '0']).exited));
  }
  return {
    work: 'A call that has to start the instance first',
    result: ms(median(cold)),
    baseline: `\`node -e 0\` ${ms(median(node))}`,
    target: '≤ 1 s',
    met: median(cold) <= 1_000,
  };
}

async function restart(box: Sandbox): Promise<Figure> {
  const web = { command: process.execPath, args: ['server.cjs'], env: { PORT: await freePort() } };
  const cwd = box.project('shop', { 'server.cjs': SERVER, 'devtap.jsonc': { processes: { web } } });
  await box.instance(cwd);
  const hub = await box.hub({ cwd });
  await hub.call('hub_scripts_run', { name: 'web' });

  const env = { PORT: String(await freePort()) };
  let bare = box.spawn(web.command, web.args, { cwd, env });
  const restartByHand = async () => {
    bare.child.kill();
    await bare.exited;
    bare = box.spawn(web.command, web.args, { cwd, env });
    await new Promise((resolve) => bare.child.stdout.once('data', resolve));
  };
  const [result, baseline] = await medianTimes(
    21,
    () => hub.call('hub_scripts_restart', { name: 'web' }),
    restartByHand,
  );
  return {
    work: '`hub_scripts_restart` of a small server, until ready',
    result: `+${ms(result - baseline)} (${ms(result)})`,
    baseline: `its own stop and start ${ms(baseline)}`,
    target: '≤ +100 ms',
    met: result - baseline <= 100,
  };
}

async function flood(box: Sandbox): Promise<Figure> {
  const names = Array.from({ length: PRINTERS }, (_, index) => `p${index}`);
  const printer = { command: process.execPath, args: ['printer.cjs'], group: 'flood' };
  const processes = Object.fromEntries(names.map((name) => [name, printer]));
  const cwd = box.project('flood', { 'printer.cjs': PRINTER, 'devtap.jsonc': { processes } });
  const instance = await box.instance(cwd);
  instance.child.stdout.removeAllListeners('data').resume();
  const hub = await box.hub({ cwd });
  const ask = () => timed(() => hub.call('hub_scripts_list'));
  const atRest = median([await ask(), await ask(), await ask()]);

  await hub.call('hub_scripts_run', { name: 'flood', timeout_ms: 0 });
  const waits = [];
  const allEnded = async () => {
    waits.push(await ask());
    return (await hub.json('hub_scripts_status')).every(({ state }) => state === 'ok');
  };
  await until('the printers to end', allEnded, 120_000, 200);
  const peak = Math.round(
    readFileSync(`/proc/${instance.pid}/status`, 'utf8').match(/VmHWM:\s*(\d+)/)[1] / 1_024,
  );

  let lost = 0;
  for (const name of names) {
    const { stdout } = await box.run(['logs', '-q', name, '--from-line', '1'], { cwd });
    lost += SECONDS * LINES_A_SECOND - new Set(stdout.match(/^GET \/items\/\d+ 200 3ms$/gm)).size;
  }
  const slowest = Math.max(...waits);
  return {
    work: '10 processes printing 10,000 lines a second each, for 10 s',
    result: `${lost} lines lost, ${peak} MB, slowest answer ${ms(slowest)}`,
    baseline: `an answer at rest ${ms(atRest)}`,
    target: 'none lost, ≤ 200 MB, answers within 1 s',
    met: lost === 0 && peak <= 200 && slowest <= 1_000,
  };
}
