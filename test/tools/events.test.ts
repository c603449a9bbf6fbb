import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sandbox, sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { textOf } from '../support/mcp.ts';
import { startRun, storeRun } from '../support/runs.ts';

const typesIn = (text) => [...text.matchAll(/^[\d:]{8} (\S+)/gm)].map(([, type]) => type);
const cursorIn = (text) => text.match(/cursor: (\d+)/)[1];

describe('with no instance', async () => {
  const box = sharedSandbox();
  const hub = await box.hub();

  test('a finished command is on record once, however often and by whomever it is listed', async () => {
    useStoreOf(box);
    const errors = Array.from(
      { length: 30 },
      (_, n) => `src/m${n}.ts(1,1): error TS2304: Cannot find name 'v${n}'.\n`,
    );
    const folder = box.project('built');
    storeRun(folder, 'tsc', errors.join(''), 2);

    const [first, second] = await Promise.all([
      hub.text('hub_events_list', { instance_id: 'built' }),
      box.run(['call', 'events_list'], { cwd: folder }),
    ]);
    expect(typesIn(first)).toEqual([
      'process.start',
      'build.start',
      'log.error',
      'build.error',
      'process.error',
    ]);
    expect(typesIn(second.stdout)).toEqual(typesIn(first));
    expect(first).toMatch(/log\.error \[tsc\] .*'v0'\. \(and 29 more\)/);
    expect(first).toContain('build.error [tsc] 30 errors');
  });

  test('a problem is unchecked after an edit, and fixed by a rerun that passes', async () => {
    const folder = box.project('mended');
    const check = (exitCode) =>
      box.run(['--tag', 'check', '--', 'sh', '-c', `cat report.c; exit ${exitCode}`], { cwd: folder });
    const states = () => hub.text('hub_events_list', { instance_id: 'mended', types: ['problem.*'] });
    writeFileSync(join(folder, 'report.c'), 'a.c:3:9: error: no such name\n');
    await check(1);
    expect(typesIn(await states())).toEqual([]);

    writeFileSync(join(folder, 'report.c'), '');
    expect(await states()).toMatch(/problem\.unchecked \[check\] a\.c:3.*no such name \(report\.c changed\)/);
    await check(0);
    await states();
    expect(typesIn(await states())).toEqual(['problem.unchecked', 'problem.fixed']);
  });

  test('test events carry the counts', async () => {
    useStoreOf(box);
    storeRun(box.project('tested'), 'npm test', 'Tests:       1 failed, 2 skipped, 7 passed, 10 total\n', 1);
    const text = await hub.text('hub_events_list', { instance_id: 'tested', types: ['test.*'] });
    expect(typesIn(text)).toEqual(['test.start', 'test.failure']);
    expect(text).toContain('7 passed, 1 failed, 2 skipped');
  });

  test('filters, pages from a cursor, and masks secrets', async () => {
    useStoreOf(box);
    storeRun(box.project('paged'), 'true', '');
    const call = (tool, args) => hub.text(tool, { instance_id: 'paged', ...args });
    for (const step of [1, 2, 3]) await call('hub_events_emit', { type: 'custom.step', data: { step } });
    await call('hub_events_emit', { type: 'custom.login', data: { password: 'correct-horse-9' } });

    const page = await call('hub_events_list', { types: ['*.st*p'], pattern: 'step', cursor: '0', limit: 2 });
    expect(page).toMatch(/"step":1.*\n.*"step":2.*\n1 more/);
    const rest = await call('hub_events_list', { cursor: cursorIn(page) });
    expect(typesIn(rest)).toEqual(['custom.step', 'custom.login']);
    expect(rest).not.toContain('correct-horse');
    expect(await call('hub_events_list', { pattern: 'correct-horse' })).toContain('No events.');
    expect(await call('hub_events_list', { severity: 'warning' })).toContain('No events.');
    expect(typesIn(await call('hub_events_list', { tag: 'true', types: ['process.*'] }))).toHaveLength(2);
  });

  test.each([
    [{ type: 'build.error' }, 'custom.'],
    [{ type: 'custom.big', data: { text: 'x'.repeat(8_000) } }, 'Send less'],
  ])('events_emit refuses bad input (%#)', async (args, advice) => {
    useStoreOf(box);
    storeRun(box.project('strict'), 'true', '');
    const result = await hub.call('hub_events_emit', { instance_id: 'strict', ...args });
    expect(result.isError).toBe(true);
    expect(textOf(result)).toContain(advice);
  });
});

test('an instance records patterns, config changes, and errors that a rebuild retires', async () => {
  const box = sandbox();
  useStoreOf(box);
  const logPatterns = { slow: { regex: 'took \\d{4,}ms', severity: 'warning' }, hopeless: '^(a+)+$' };
  const folder = box.project('shop', { 'devtap.jsonc': { logPatterns } });
  const [instance, hub] = await Promise.all([box.instance(folder), box.hub({ cwd: folder })]);
  const waitFor = (type, more = {}) =>
    hub.text('hub_events_list', { types: [type], timeout_ms: 30_000, ...more });

  const waiting = waitFor('log.pattern');
  const server = startRun(folder, 'server');
  server.write('stdout', `${'a'.repeat(60)}!\n${'query took 4000ms\nquery took 5ms\n'.repeat(500)}`);
  expect(await waiting).toContain('log.pattern [server] slow: query took 4000ms ×500');
  expect(instance.stderr).toContain('logPatterns.hopeless is switched off');

  const watcher = startRun(folder, 'tsc --watch');
  watcher.write('stdout', '10:00:00 AM - Starting compilation in watch mode...\n');
  watcher.write(
    'stdout',
    "a.ts(1,1): error TS2304: Cannot find name 'x'.\n\n10:00:01 AM - Found 1 error. Watching for file changes.\n",
  );
  const failed = await waitFor('build.error');
  watcher.write('stdout', '10:00:05 AM - File change detected. Starting incremental compilation...\n');
  watcher.write('stdout', '10:00:06 AM - Found 0 errors. Watching for file changes.\n');
  expect(typesIn(await waitFor('build.complete', { cursor: cursorIn(failed) }))).toEqual(['build.complete']);
  expect(await waitFor('log.error')).toContain("Cannot find name 'x'");

  box.write(folder, { 'devtap.jsonc': '{ "logPatterns": ' });
  expect(await waitFor('config.change', { severity: 'error' })).toContain('devtap.jsonc:1:');
  for (const run of [server, watcher]) run.end({ reason: 'stopped' });
});
