import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { VERSION } from '../../src/support/version.ts';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun, storeRun } from '../support/runs.ts';

const FAILURE = 'compiling\nmain.c:3:1: error: unknown type\n';

const box = sharedSandbox();
beforeEach(() => useStoreOf(box));

function projectNamed(name) {
  const cwd = box.project(name);
  const print = async (...args) => (await box.run(args, { cwd })).stdout;
  return { cwd, print, json: async (...args) => JSON.parse(await print(...args, '--json')) };
}

function hoursAgo(hours, work) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - hours * 3_600_000 });
  try {
    return work();
  } finally {
    vi.useRealTimers();
  }
}

test('old failures shrink to a line, older ones leave the present, and gc removes the expired', async () => {
  const { cwd, print, json } = projectNamed('aged');
  hoursAgo(8 * 24, () => storeRun(cwd, 'expired', FAILURE, 1));
  hoursAgo(30, () => storeRun(cwd, 'yesterday', FAILURE, 1));
  hoursAgo(3, () => storeRun(cwd, 'morning', FAILURE, 1));
  expect(await print('call', 'get_build_status')).toMatch(/^earlier: morning failed 3h ago\n/);
  expect(await print('drain')).toMatch(/^earlier: .*morning.*\n$/);
  await print('gc');
  expect((await json('history')).runs.map(({ tag }) => tag)).toEqual(['morning', 'yesterday']);
  expect((await json('history', '--since', '4h')).total).toBe(1);
  expect(await print('history', '--limit', '1')).toMatch(
    /morning\n1 older run.*\nRetention has removed 1 run/,
  );
});

test('status, drain and clear follow a failure', async () => {
  const { cwd, print, json } = projectNamed('shop');
  storeRun(cwd, 'make', FAILURE, 2);
  storeRun(cwd, 'lint', 'fine\n');
  expect(await print('status')).toMatch(
    /^TAG +STATE.*\nmake +failed \(exit code 2\).*\n {2}main\.c:3.*unknown type\nlint +ok/,
  );
  expect(await print('status', '-q')).toMatch(/^TAG.*\nmake .*\n.*unknown type\n$/);
  expect(await print('drain')).toMatch(/^\[devtap: make\] Build failed \(exit code 2\):\n.*unknown type/s);
  expect(await print('drain')).toMatch(/still failing:.*main\.c:3/);
  expect((await json('drain')).runs).toMatchObject([
    { tag: 'make', problems: [{ file: 'main.c', line: 3 }] },
  ]);
  expect(await print('clear', 'make')).toBe('Cleared: make\n');
  expect(await print('drain', '--tag', 'make')).toContain('"make" was cleared');
  expect((await json('status', '--reader', 'another')).tags).toMatchObject([{ tag: 'lint', unread: 1 }]);
  expect(await print('logs', '--query', 'unknown')).toContain('2: main.c');
});

test("status gives a server's URL, and with -q says nothing while all is well", async () => {
  const { cwd, print } = projectNamed('served');
  const web = startRun(cwd, 'web');
  web.write('stdout', 'Local: http://localhost:5173/\n');
  await expect.poll(() => print('status')).toMatch(/^TAG.* URL\nweb .* http:\/\/localhost:5173/);
  expect(await print('status', '-q')).toBe('');
  web.end({ reason: 'stopped' });
});

test('status says when an edit has outdated a failure', async () => {
  const { cwd, print } = projectNamed('edited');
  hoursAgo(0.1, () => storeRun(cwd, 'make', FAILURE, 2));
  box.write(cwd, { 'main.c': 'int main;' });
  expect(await print('status')).toMatch(
    /^make +failed \(exit code 2\), not rechecked .*\n.*unknown type\n +since then main\.c changed/m,
  );
});

test('logs -f follows output into the next run', async () => {
  const { cwd } = projectNamed('followed');
  const first = startRun(cwd, 'web');
  first.write('stdout', 'one\n');
  const follower = box.start(['logs', '-f', '-q'], { cwd });
  await expect.poll(() => follower.stdout).toBe('one\n');
  first.write('stdout', 'two\n');
  first.end({ reason: 'stopped' });
  storeRun(cwd, 'web', 'three\n');
  await expect.poll(() => follower.stdout).toBe('one\ntwo\nthree\n');
  follower.child.kill();
});

test('hub status needs no hub, and gc forgets a project whose folder is gone', async () => {
  const { cwd, print, json } = projectNamed('live');
  const gone = box.project('gone');
  for (const folder of [cwd, gone]) storeRun(folder, 'make', FAILURE, 2);
  const instance = await box.instance(cwd);
  expect((await json('hub', 'status')).instances[0]).toMatchObject({
    name: 'live',
    pid: instance.pid,
    failing_tags: ['make'],
  });
  expect(await print('hub', 'status')).toMatch(/^live +active +\d+ +[\d.]+ms .* make /m);
  rmSync(gone, { recursive: true });
  await print('gc');
  expect(box.registrations().map(({ name }) => name)).not.toContain('gone');
  instance.child.kill();
});

test('tools, call and mcp-serve reach the same tools', async () => {
  const { cwd, print } = projectNamed('called');
  storeRun(cwd, 'make', '404 twice\n404 twice\n');
  expect(await print('tools', 'logs_search')).toMatch(/^from_line +integer/m);
  expect(await print('call', 'logs_search', 'query=404', 'limit=1')).toMatch(/1: 404 twice\nMore in/);
  expect(JSON.parse(await print('call', 'instances_list', 'query=called'))).toHaveLength(1);
  const server = await box.hub({ args: ['mcp-serve'], cwd });
  expect(await server.text('get_build_errors')).toContain('[devtap: make] Build succeeded');
});

test('--help has the uses, then the commands, then the flags', async () => {
  const { print } = projectNamed('any');
  expect(await print('--help')).toMatch(
    /^devtap tells.*devtap -- .*devtap --hub .* {2}status .*Examples:.*--debounce/s,
  );
  expect(await print('--version')).toBe(`${VERSION}\n`);
});

test('the quick starts lose nothing: the saved help, a tag named like a command, and settings', async () => {
  const { cwd, print } = projectNamed('quick');
  expect(await print('--help')).toBe(await print('help'));
  storeRun(cwd, 'logs', 'main.c:3:1: error: 駅 sesame-42\n', 1);
  storeRun(cwd, '駅駅', 'fine\n');
  box.write(box.home, { 'c.json': { secrets: { patterns: ['sesame-\\d+'] } } });
  expect(await print('status')).toMatch(/^logs {2}failed.*sesame-42\n駅駅 {2}ok/ms);
  expect(await print('drain', '--tag', 'logs', '--config', '../home/c.json')).toContain(
    'error: 駅 [redacted]',
  );
  box.write(box.home, { 'misspelt.json': { secret: { patterns: ['sesame-\\d+'] } } });
  expect(await print('drain', '--replay', '--config', '../home/misspelt.json')).toMatch(
    /^(?=.*error: 駅 \[redacted\])(?=.*config is broken)/s,
  );
});

test("the flags after a server's command are that command's own", async () => {
  const { cwd, print } = projectNamed('added');
  await print('hub', 'add', '--config', 'c.json', 'files', 'npx', '-y', 'files-mcp');
  expect(readFileSync(join(cwd, 'c.json'), 'utf8')).toMatch(/"args": \[\s*"-y",\s*"files-mcp"/);
});

describe('a usage error exits 2 and names the next step', () => {
  test.each([
    ['stauts', 'Did you mean "status"?'],
    ['hbu', 'Did you mean "hub"?'],
    ['version', 'Did you mean "--version"?'],
    ['history --since yesterday', 'is not a time'],
    ['--hub status', 'devtap hub status'],
    ['npm test --watch', 'devtap -- npm test --watch'],
    ['start web', 'Did you mean "run"? To capture it'],
    ['validate', 'Did you mean "hub validate"?'],
    ['hub stats', 'status'],
    ['--tag web', 'needs a command'],
    ['drain --max-chars lots', 'whole number'],
    ['status --dir no-such-folder', 'is not a folder'],
    ['status --session pick', 'needs a terminal'],
    ['call logs_serch', 'Did you mean "logs_search"?'],
    ['call logs_search query', 'key=value'],
  ])('devtap %s', async (words, advice) => {
    expect(await box.run(words.split(' '))).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(advice),
    });
  });
});
