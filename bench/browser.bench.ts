import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { findBrowser } from '../src/instance/browser/headless/find-browser.ts';
import { endProcessTree } from '../src/system/process-tree.ts';
import { Sandbox, type Started } from '../test/support/sandbox.ts';
import { until } from '../test/support/until.ts';
import { type Figure, medianTimes, ms } from './report.ts';

const LINES_PER_SECOND = 10_000;
const FLOOD_SECONDS = 4;
const TICK_MS = 10;

/** Logs at a steady rate, and gives how late its timer was in the worst hundredth of its ticks. */
const FLOOD = `(async () => {
  const start = performance.now();
  const delays = [];
  for (let logged = 0; logged < ${LINES_PER_SECOND * FLOOD_SECONDS}; ) {
    const before = performance.now();
    const due = Math.min((before - start) / 1000, ${FLOOD_SECONDS}) * ${LINES_PER_SECOND};
    for (; logged < due; logged++) console.log('line', logged, { cart: [1, 2, 3] });
    await new Promise((resolve) => setTimeout(resolve, ${TICK_MS}));
    delays.push(performance.now() - before - ${TICK_MS});
  }
  return delays.sort((a, b) => a - b)[Math.floor(delays.length * 0.99)];
})()`;

const APP = `
const json = JSON.stringify({ items: Array(200).fill('an item') });
const html = '<!doctype html><html><head><link rel="icon" href="data:,"></head><body>' + '<p>text</p>'.repeat(500);
const flood = ${JSON.stringify(`<script>onload = () => setTimeout(async () => fetch('/delay=' + await ${FLOOD}), 2000)</script>`)};
const server = require('node:http').createServer((request, response) => {
  response.setHeader('content-type', request.url === '/api' ? 'application/json' : 'text/html');
  if (request.url.startsWith('/delay=')) console.log(request.url);
  response.end({ '/api': json, '/flood': flood }[request.url] ?? html);
});
server.listen(0, '127.0.0.1', () => console.log('Listening on http://127.0.0.1:' + server.address().port));`;

export default async function* (): AsyncGenerator<Figure> {
  const box = new Sandbox();
  try {
    const folder = box.project('shop');
    await box.instance(folder);
    const app = box.start(['--tag', 'app', '--', process.execPath, '-e', APP], { cwd: folder });
    const hub = await box.hub({ cwd: folder });
    const { url, proxy_url } = await until(
      'the proxy',
      async () => (await hub.json('hub_scripts_status'))[0]?.urls[0],
    );
    yield* requests(url, proxy_url);
    yield* flood(box, app, hub, { url, proxy_url });
  } finally {
    await box.close();
  }
}

async function* requests(app: string, proxy: string): AsyncGenerator<Figure> {
  const agent = new Agent({ keepAlive: true });
  const fetching = (url: string) => async () => {
    const [answer] = await once(get(url, { agent }), 'response');
    await answer.toArray();
  };
  for (const [work, path] of [
    ['JSON', '/api'],
    ['HTML with the script put in', '/'],
  ]) {
    const [direct, proxied] = await medianTimes(2_000, fetching(app + path), fetching(proxy + path));
    yield {
      work: `Median request through the dev proxy, ${work}`,
      result: `${ms(proxied)} (+${ms(proxied - direct)})`,
      baseline: `${ms(direct)} direct`,
      target: '≤ +1 ms',
      met: proxied - direct <= 1,
    };
  }
  agent.destroy();
}

async function* flood(box: Sandbox, app: Started, hub, { url, proxy_url }): AsyncGenerator<Figure> {
  const delayOf = async (open: () => unknown) => {
    app.stdout = '';
    await open();
    return Number(await until('the flood to end', () => app.stdout.match(/delay=(\S+)\n/)?.[1], 60_000));
  };
  // Not through Playwright, which would listen to the console as no user's browser does.
  let browser: Started;
  const openAsUser = (origin: string) => {
    const flags = [
      '--headless',
      '--no-sandbox',
      '--no-first-run',
      '--disable-background-networking',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ];
    const profile = `--user-data-dir=${box.root}/profile-${new URL(origin).port}`;
    browser = box.spawn(findBrowser(), [...flags, profile, `${origin}/flood`]);
  };
  const bare = await delayOf(() => openAsUser(url));
  await endProcessTree(browser.pid, { graceMs: 3_000 });
  const figure = (tab: string, delay: number): Figure => ({
    work: `Timer delay (99th percentile) in ${tab} that logs ${LINES_PER_SECOND} lines a second`,
    result: ms(delay),
    baseline: `${ms(bare)} without devtap`,
    target: '≤ 50 ms',
    met: delay <= 50,
  });
  yield figure("a user's tab", await delayOf(() => openAsUser(proxy_url)));

  const logged = LINES_PER_SECOND * FLOOD_SECONDS;
  const count = async () => {
    const [{ dropped }] = await hub.json('hub_telemetry_sessions');
    const newest = await hub.text('hub_telemetry_events', { type: 'console', limit: 1 });
    return { dropped, kept: Number(newest.match(/(\d+) older/)?.[1]) + 1 };
  };
  const isWhole = ({ kept, dropped }) => kept + dropped === logged;
  await until('the last batch', async () => isWhole(await count()), 5_000).catch(() => {});
  const counted = await count();
  yield {
    work: 'Lines of that flood accounted for',
    result: `${counted.kept} kept, ${counted.dropped} counted as dropped`,
    baseline: `${logged} logged`,
    target: 'all',
    met: isWhole(counted),
  };
  await endProcessTree(browser.pid, { graceMs: 3_000 });
  yield figure(
    'a headless tab',
    await delayOf(() => hub.call('hub_browser_open', { url: `${url}/flood`, headless: true })),
  );
}
