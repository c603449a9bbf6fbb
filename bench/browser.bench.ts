import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { chromium, type Page } from 'playwright-core';
import { findBrowser } from '../src/instance/browser/headless/find-browser.ts';
import { Sandbox } from '../test/support/sandbox.ts';
import { until } from '../test/support/until.ts';
import { type Figure, medianTimes, ms } from './report.ts';

const LINES_PER_SECOND = 10_000;
const FLOOD_SECONDS = 4;
const TICK_MS = 10;

const APP = `
const json = JSON.stringify({ items: Array(200).fill('an item') });
const html = '<!doctype html><html><head><link rel="icon" href="data:,"></head><body>' + '<p>text</p>'.repeat(500);
const server = require('node:http').createServer((request, response) => {
  response.setHeader('content-type', request.url === '/api' ? 'application/json' : 'text/html');
  response.end(request.url === '/api' ? json : html);
});
server.listen(0, '127.0.0.1', () => console.log('Listening on http://127.0.0.1:' + server.address().port));`;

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

export default async function* (): AsyncGenerator<Figure> {
  const box = new Sandbox();
  try {
    const folder = box.project('shop');
    await box.instance(folder);
    box.start(['--tag', 'app', '--', process.execPath, '-e', APP], { cwd: folder });
    const hub = await box.hub({ cwd: folder });
    const { url, proxy_url } = await until(
      'the proxy',
      async () => (await hub.json('hub_scripts_status'))[0]?.urls[0],
    );
    yield* requests(url, proxy_url);
    yield* flood(url, proxy_url, hub);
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

async function* flood(app: string, proxy: string, hub): AsyncGenerator<Figure> {
  const browser = await chromium.launch({ executablePath: findBrowser() });
  try {
    const bare = await floodAt(await browser.newPage(), app);
    const captured = await floodAt(await browser.newPage(), proxy);
    yield {
      work: `Timer delay (99th percentile) in a page that logs ${LINES_PER_SECOND} lines a second`,
      result: ms(captured),
      baseline: `${ms(bare)} without devtap`,
      target: '≤ 50 ms',
      met: captured <= 50,
    };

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
  } finally {
    await browser.close();
  }
}

async function floodAt(page: Page, url: string): Promise<number> {
  await page.goto(url);
  return page.evaluate(FLOOD);
}
