import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun } from '../support/runs.ts';
import { until } from '../support/until.ts';

/** It loads its handler anew for each request, and logs requests. */
const SERVER = `
const server = require('node:http').createServer((request, response) => {
  delete require.cache[require.resolve('./handler.js')];
  try {
    require('./handler.js')(request, response);
  } catch (error) {
    console.error(error.stack.split('\\n').slice(0, 2).join('\\n'));
    response.statusCode = 500;
  }
  response.end(response.statusCode === 500 ? 'no cart today' : 'ok');
  console.log(request.method, request.url, response.statusCode);
});
server.listen(0, '127.0.0.1', () => console.log('Listening on http://127.0.0.1:' + server.address().port));
process.stdin.pipe(process.stdout);`;

const handler = (body: string) => ({
  'handler.js': `module.exports = (request, response) => {\n${body}\n};`,
});

async function serve(body: string) {
  const box = sandbox();
  const folder = box.project('shop', { 'server.js': SERVER, ...handler(body) });
  const server = box.start(['--tag', 'api', '--', 'node', 'server.js'], { cwd: folder });
  const origin = await until('the server', () => server.stdout.match(/http:\S+/)?.[0]);
  const hub = await box.hub({ cwd: folder });
  const request = async (path: string, method = 'GET') => {
    const { status } = await fetch(origin + path, { method });
    await expect
      .poll(() => hub.text('hub_logs_search', { query: path }))
      .toContain(`${method} ${path} ${status}`);
  };
  return { box, folder, server, hub, request };
}

test('recheck repeats a failed GET, follows no redirect, and leaves a POST to the agent', async () => {
  const { box, folder, server, hub, request } = await serve("throw new Error('no ' + request.method);");
  await request('/cart?id=7');
  await request('/pay', 'POST');
  expect(await hub.text('hub_get_build_errors')).toContain('Error: no GET');

  box.write(folder, handler("response.writeHead(302, { location: '/login' });"));
  expect(await hub.text('hub_get_build_errors', { timeout_ms: 0 })).toMatch(
    /^not rechecked: api: .*handler\.js changed/m,
  );
  const redirected = await hub.text('hub_recheck');
  expect(redirected).toContain('GET /cart answered 302, which proves nothing');
  expect(redirected).not.toMatch(/^fixed/m);

  box.write(folder, handler(''));
  const answer = await hub.text('hub_recheck');
  expect(answer).toMatch(/^fixed: api: .*handler\.js:2: Error: no GET$/m);
  expect(answer).toMatch(/^not rechecked: api: .*Error: no POST/m);
  expect(answer).toContain('could not check: POST /pay was not repeated');
  expect(server.stdout).toContain('GET /cart?id=7 200');
  expect(server.stdout.match(/POST \/pay|\/login/g)).toEqual(['POST /pay']);
});

test('all that a silent server prints for a failed recheck is fixed by one that passes, and stays fixed', async () => {
  const failing = (print) => handler(`console.log = () => {}; ${print}; response.statusCode = 500;`);
  const { box, folder, hub, request } = await serve('');
  await request('/');
  box.write(folder, failing("console.error('ERROR request failed\\n\\n\\nready\\nTypeError: no cart')"));
  expect(await hub.text('hub_recheck')).toContain('TypeError: no cart');
  box.write(folder, handler(''));
  expect(await hub.text('hub_recheck')).not.toMatch(/^not rechecked|^still failing/m);
  box.write(folder, failing(''));
  const answer = await hub.text('hub_recheck');
  expect(answer).toContain('answered 500');
  expect(answer).not.toContain('TypeError');
});

test('recheck keeps the query over a restart', async () => {
  const { hub, request } = await serve("if (request.url.includes('id=7')) throw new Error('no user');");
  await request('/users?id=7');
  await hub.text('hub_get_build_errors');
  await hub.text('hub_scripts_restart', { name: 'api' });
  const answer = await hub.text('hub_recheck');
  expect(answer).toContain('GET /users?id=7 500');
  expect(answer).not.toMatch(/^fixed/m);
});

test('recheck does not ask for a path without the secret that it failed with', async () => {
  const { server, hub, request } = await serve("if (request.url.includes('?')) throw new Error('no reset');");
  await request('/reset');
  await fetch(`${server.stdout.match(/http:\S+/)[0]}/reset?token=Zk3j9Qw8Lm2Xv7Bn4Rt6`);
  await expect.poll(() => hub.text('hub_logs_search', { query: 'token' })).toMatch(/GET .* 500/);
  await hub.text('hub_get_build_errors');
  expect(await hub.text('hub_recheck')).toMatch(
    /^still failing: .*could not check: GET \/reset was not repeated: its address is masked/s,
  );
  expect(server.stdout.match(/GET \/reset 200/g)).toHaveLength(1);
});

test("recheck repeats a page's request with its query, which a silent server does not log", async () => {
  const silent = "console.log = () => {}; if (request.url.includes('id=5')) response.statusCode = 500;";
  const { box, folder, server, hub } = await serve(silent);
  const url = `${server.stdout.match(/http:\S+/)[0]}/user`;
  useStoreOf(box);
  const tab = startRun(folder, 'browser:1', { kind: 'browser' });
  tab.write('stdout', `[error] GET ${url}?id=5 answered 500\n    during: GET ${url}\n`);
  expect(await hub.text('hub_get_build_errors')).toContain('answered 500');
  expect(await hub.text('hub_recheck')).not.toMatch(/^fixed/m);
  box.write(folder, handler(''));
  expect(await hub.text('hub_recheck')).toMatch(/^fixed: .*id=5/m);
  tab.end({ reason: 'stopped' });
});

test('devtap recheck finds what an edit broke, and asks no port that the run merely names', async () => {
  let asked = 0;
  const decoy = createServer((_, response) => response.end(String(asked++)));
  await new Promise((resolve) => decoy.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void decoy.close());
  const { box, folder, server, request } = await serve('');
  server.child.stdin.write(`Listening on http://127.0.0.1:${decoy.address().port}\n`);
  await request('/');

  box.write(folder, handler('cart.total;'));
  const { stdout } = await box.run(['recheck'], { cwd: folder });
  expect(stdout).toMatch(/answered 500: no cart today.*ReferenceError: cart is not defined.*handler\.js:2/s);
  expect(asked).toBe(0);
});

test('recheck reruns a failed script only where its owner has allowed that', async () => {
  const box = sandbox();
  const folder = box.project('shop', {
    'package.json': { scripts: { test: 'node t.js' } },
    't.js': 'missing();',
  });
  await box.run(['--', 'npm', 'test'], { cwd: folder });
  const hub = await box.hub({ cwd: folder });
  await hub.text('hub_get_build_errors');
  box.write(folder, { 't.js': "require('node:fs').writeFileSync('ran.txt', 'yes');" });
  expect(await hub.text('hub_recheck')).toMatch(/^not rechecked: .*could not check: npm test was not rerun/s);

  await box.run(['allow'], { cwd: folder });
  expect(await hub.text('hub_recheck')).toMatch(/^fixed: test: .*t\.js:1: ReferenceError: missing/m);
  expect(readFileSync(join(folder, 'ran.txt'), 'utf8')).toBe('yes');
});
