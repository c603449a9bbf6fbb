import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { bearer, send } from '../support/http.ts';
import { freePort } from '../support/processes.ts';
import { startRun, storeRun } from '../support/runs.ts';
import { ROOT } from '../support/sandbox.ts';
import { until } from '../support/until.ts';
import { connectViewer, idOf, startUi } from './support.ts';

const box = sharedSandbox();
let ui;
let viewer;

beforeAll(async () => {
  ui = await startUi(box);
  viewer = await connectViewer(box, ui);
});
beforeEach(() => useStoreOf(box));

const control = (folder, tool, args = {}, headers = bearer(ui.token)) =>
  send(`${ui.origin}/api/control`, { headers, body: { project: idOf(folder), tool, args } });
const textsOf = ({ rows }) => rows.filter(({ isMarker }) => !isMarker).map(({ text }) => text);
const untilListed = (folder) => until('the project', () => viewer.card(folder)?.tags?.length);

test('all data needs the token, this host and this origin, and the page allows nothing foreign', async () => {
  const folder = box.project('guarded');
  storeRun(folder, 'build', 'ok\n');
  const own = bearer(ui.token);
  const cases = [
    [{}, 401],
    [bearer('wrong'), 401],
    [{ ...own, origin: 'http://localhost:1' }, 403],
    [{ ...own, origin: 'null' }, 403],
    [{ ...own, host: 'shop.example' }, 403],
  ];
  for (const [{ authorization, ...headers }, status] of cases) {
    const all = { ...headers, ...(authorization && { authorization }) };
    expect((await control(folder, 'logs_clear', {}, all)).status).toBe(status);
    const socket = new WebSocket(`${ui.origin.replace('http', 'ws')}/api/live`, authorization?.slice(7), {
      headers,
    });
    expect((await once(socket, 'error'))[0].message).toContain(`${status}`);
  }
  expect((await control(folder, 'repl_execute')).json.error).toContain('scripts_run');
  expect((await control(box.home, 'logs_clear')).status).toBe(404);

  const page = await send(ui.origin, { method: 'GET' });
  expect(ui.origin).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect(page.text).not.toContain(ui.token);
  expect(page.headers['content-security-policy']).toMatch(/^default-src 'none'.*frame-ancestors 'none'/);
  expect(page.headers['content-security-policy']).not.toMatch(/unsafe|http|\*/);
  expect((await send(`${ui.origin}/..%2Fmain.js`, { method: 'GET', headers: own })).status).toBe(404);

  const { socket } = await connectViewer(box, ui);
  socket.send('{"serial":"one"}');
  expect((await once(socket, 'close'))[0]).toBe(1008);
});

test.skipIf(process.platform !== 'linux')('a second devtap ui opens the first one, and ends', async () => {
  const folder = box.project('second');
  const opener = join(box.root, 'opener');
  box.write(box.root, { opener: `#!/bin/sh\necho "$1" > "$0.tmp"; mv "$0.tmp" "$0.url"\n` });
  chmodSync(opener, 0o755);
  const { code, stdout } = await box.run(['ui', '-q', '--dir', folder], { env: { BROWSER: opener } });
  expect([code, stdout]).toEqual([0, `${ui.urlOf(folder)}\n`]);
  await until('the browser', () => existsSync(`${opener}.url`));
  expect(readFileSync(`${opener}.url`, 'utf8')).toBe(stdout);
});

test('a timeline merges runs by time, and filters by text, regex, tag, kind and level', async () => {
  const folder = box.project('merged');
  const [api, tab] = [startRun(folder, 'api'), startRun(folder, 'tab', { kind: 'browser' })];
  const now = Date.now() + 10;
  api.write('stdout', 'one\n', now + 1);
  api.write('stdout', 'Error: three\n', now + 3);
  tab.write('stdout', '[info] +0.1s Two\n', now + 2);
  tab.write('stdout', '[request] GET http://localhost:1/four answered 200 in 3ms\n', now + 4);
  await untilListed(folder);
  const four = 'GET http://localhost:1/four answered 200 in 3ms';
  const shown = async (filter) => textsOf(await viewer.rows(folder, filter));
  expect(await shown({})).toEqual(['one', 'Two', 'Error: three', four]);
  expect(await shown({ query: 'two' })).toEqual(['Two']);
  expect(await shown({ query: '/^(one|two)$/' })).toEqual(['one', 'Two']);
  expect(await shown({ tag: 'tab' })).toEqual(['Two', four]);
  expect(await shown({ hiddenKinds: ['output', 'console'] })).toEqual([four]);
  expect(await shown({ problemsOnly: true })).toEqual(['Error: three']);
  expect((await viewer.rows(folder, { query: '/(/' })).error).toMatch(/regex/i);
  expect(await viewer.rows(folder, { at: { track: api.id, index: 2 }, count: 1 })).toMatchObject({
    found: 3,
    total: 5,
  });

  await viewer.rows(folder, { query: '%' });
  api.write('stdout', '10%');
  await expect.poll(() => textsOf(viewer.window)).toEqual(['10%']);
  api.write('stdout', '\r100%\n');
  await expect.poll(() => textsOf(viewer.window)).toEqual(['100%']);
  api.end({ reason: 'exited', exitCode: 3 });
  tab.end({ reason: 'stopped' });
  await viewer.rows(folder, { tag: 'api' });
  await expect.poll(() => viewer.window.rows.at(-1).text).toMatch(/^failed with exit code 3 after/);
});

test('colours stay, secrets do not, and a search cannot guess one', async () => {
  const folder = box.project('masked');
  const output =
    '\x1b[31mError: API_TOKEN=hun\x1b[1mter2hunter2\x1b[22m was \x1b[32mrefused\nstill green\x1b[0m\n';
  storeRun(folder, 'deploy', output, 1, { command: ['deploy', '--password', 'hunter2hunter2'] });
  await untilListed(folder);
  const [started, first, second] = (await viewer.rows(folder)).rows;
  expect(started.text).toMatch(/^started deploy --password .*redacted/);
  expect(first.text).toBe('Error: API_TOKEN=[redacted] was refused');
  expect([first.styles[0], first.styles.at(-1)]).toEqual([
    [0, 'fg=1'],
    [first.text.indexOf('refused'), 'fg=2'],
  ]);
  expect(second.styles).toEqual([[0, 'fg=2']]);
  expect((await viewer.rows(folder, { query: 'hunter2' })).total).toBe(0);
  expect(viewer.received).not.toContain('ter2');
});

test('blank lines show as one, and the stack of a failed request counts as a part of it', async () => {
  const folder = box.project('spaced');
  const failure = '[error] POST http://localhost:1/pay answered 500\n    at pay (a.js:1:1)\n';
  storeRun(folder, 'watch', 'before\n\n\n\nafter\n');
  storeRun(folder, 'tab', `${failure}[error] thrown\n    at b (b.js:1:1)\n`, 0, { kind: 'browser' });
  await untilListed(folder);
  expect(textsOf(await viewer.rows(folder, { tag: 'watch' }))).toEqual(['before', '', 'after']);
  const { rows } = await viewer.rows(folder, { tag: 'tab' });
  expect(rows.map(({ kind }) => kind)).toEqual(['request', 'request', 'console', 'console']);
});

test('a failure that no rule knows is shown by its last line', async () => {
  const folder = box.project('odd');
  storeRun(folder, 'bake', 'the oven is cold\n', 1);
  await untilListed(folder);
  expect(viewer.card(folder).tags).toMatchObject([
    {
      health: 'failing',
      errors: 1,
      stateText: 'failed (exit code 1)',
      problems: [{ message: 'the oven is cold' }],
    },
  ]);
});

test('a captured server that printed no URL has it on its card, with no instance', async () => {
  const folder = box.project('silent');
  const port = await freePort();
  const code = `require('net').createServer().listen(${port}, '127.0.0.1')`;
  box.start(['--tag', 'api', '--', process.execPath, '-e', code], { cwd: folder });
  await expect.poll(() => viewer.card(folder)?.tags?.[0]?.urls).toEqual([`http://127.0.0.1:${port}`]);
});

test('the page starts nothing that an agent could not', async () => {
  const folder = box.project('untrusted', { 'package.json': { scripts: { touch: 'echo > touched' } } });
  storeRun(folder, 'build', 'ok\n');
  const { json } = await control(folder, 'scripts_run', { name: 'touch' });
  expect(json.isError).toBe(true);
  expect(json.texts[0]).toContain('devtap allow');
  expect(existsSync(join(folder, 'touched'))).toBe(false);
});

test("looking, rechecking and clearing move no agent's cursor, and the agent's call is shown", async () => {
  const folder = box.project('cursors');
  storeRun(folder, 'tsc', 'src/a.ts(1,2): error TS2322: Wrong type.\n', 2);
  await untilListed(folder);
  await viewer.rows(folder);
  expect((await control(folder, 'recheck', { reader: 'codex', timeout_ms: 0 })).json.texts[0]).toContain(
    'Wrong type',
  );
  await control(folder, 'logs_clear', { reader: 'codex' });
  await expect.poll(() => viewer.card(folder)).toMatchObject({ tags: [], clearedFailures: ['tsc'] });
  await expect.poll(() => viewer.window.total).toBe(0);

  box.config({ mcpServers: { gone: { command: 'no-such-program' } } });
  const hub = await box.hub({ cwd: folder, name: 'codex' });
  const answer = await hub.text('hub_get_build_errors', { max_chars: 900 });
  expect(answer).toContain('Build failed (exit code 2)');
  await expect
    .poll(() => viewer.calls)
    .toMatchObject([{ reader: 'codex', tool: 'get_build_errors', args: 'max_chars=900', answer }]);
  await expect.poll(() => viewer.window.rows).toMatchObject([{ kind: 'call', source: 'codex' }]);
  await expect
    .poll(() => viewer.board.servers)
    .toMatchObject([{ name: 'gone', reason: expect.stringContaining('no-such-program') }]);
});

test('what is bundled into the page has its licence beside it', () => {
  const licences = readFileSync(join(ROOT, 'dist', 'THIRD-PARTY-LICENSES.txt'), 'utf8');
  for (const name of [
    'preact',
    'lucide-preact',
    '@fontsource-variable/inter',
    '@fontsource-variable/jetbrains-mono',
  ])
    expect(`\n${licences}`).toContain(`\n${name}\n`);
});
