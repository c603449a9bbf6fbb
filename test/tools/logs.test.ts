import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { textOf } from '../support/mcp.ts';
import { startRun, storeRun } from '../support/runs.ts';

const numbered = (from, to) => Array.from({ length: to - from + 1 }, (_, n) => `line ${from + n}\n`).join('');
const numbersIn = (text) => [...text.matchAll(/^(\d+)[:-]/gm)].map(([, number]) => Number(number));
const cursorIn = (text) => text.match(/cursor: (\S+)/)[1];

describe.each(['its instance', 'the store'])('answered by %s', async (route) => {
  const box = sharedSandbox();
  const cwd = box.project('shop');
  if (route === 'its instance') await box.instance(cwd);
  const hub = await box.hub({ cwd });
  beforeEach(() => useStoreOf(box));

  function running(tag) {
    const run = startRun(cwd, tag);
    onTestFinished(() => run.end({ reason: 'stopped' }));
    return run;
  }

  test('logs_search pages a log by the calls that it names, within the budget', async () => {
    const run = storeRun(cwd, 'long', numbered(1, 2_000));
    const seen = [];
    for (let from_line = 1; from_line; ) {
      const text = await hub.text('hub_logs_search', { run, from_line, limit: 1_000 });
      expect(Buffer.byteLength(text)).toBeLessThan(8_000);
      seen.push(...numbersIn(text));
      from_line = Number(text.match(/hub_logs_search .*from_line=(\d+)/)?.[1]);
    }
    expect(seen).toEqual(Array.from({ length: 2_000 }, (_, n) => n + 1));
  });

  test('logs_search finds text, regexes and levels, current runs first', async () => {
    storeRun(cwd, 'make', 'an old Needle\n');
    storeRun(cwd, 'make', `${numbered(1, 5)}a.c:1:1: error: needle (x)\n${numbered(7, 9)}`, 2);
    const search = (args) => hub.text('hub_logs_search', { tag: 'make', ...args });
    expect(await search({ query: 'NEEDLE' })).toMatch(/6: a\.c.*superseded\n1: an old Needle/s);
    expect(numbersIn(await search({ query: '(x)', context: 1 }))).toEqual([5, 6, 7]);
    expect(numbersIn(await search({ query: '^line [18]$', regex: true }))).toEqual([1, 8]);
    expect(numbersIn(await search({ level: 'error' }))[0]).toBe(6);
    expect(await search({ query: 'haystack' })).toContain('No lines match.');
  });

  test('logs_search gives a range of lines, and keeps its end when it pages', async () => {
    storeRun(cwd, 'ranged', numbered(1, 9));
    storeRun(cwd, 'ranged', numbered(1, 9));
    const search = (args) =>
      hub.text('hub_logs_search', { tag: 'ranged', from_line: 3, to_line: 5, ...args });
    expect(numbersIn(await search({ query: 'line' }))).toEqual([3, 4, 5]);
    expect(await search({ limit: 1 })).toContain('from_line=4 to_line=5');
  });

  test("logs_search takes other servers' spellings", async () => {
    storeRun(cwd, 'Api', 'plain\na.c:1:1: warning: odd\na.c:2:1: error: wrong\n');
    storeRun(cwd, 'api-tests', 'plain\n');
    const search = async (args) =>
      numbersIn(await hub.text('hub_logs_search', { processId: 'API', ...args }));
    expect(await search({ level: 'warn' })).toEqual([2, 3]);
    expect(await search({ level: ['warn'] })).toEqual([2]);
    expect(await search({ level: 'all', since: Date.now() - 60_000 })).toEqual([1, 2, 3]);
    expect(await search({ since: Date.now() + 60_000 })).toEqual([]);
  });

  test('logs_stream follow returns unread lines at once, and waits when there are none', async () => {
    const run = running('followed');
    run.write('stdout', 'one\n');
    const follow = (timeout_ms) => hub.text('hub_logs_stream', { tag: 'followed', follow: true, timeout_ms });
    expect(await follow(50_000)).toMatch(/1: one\ncursor/);
    expect(await follow(100)).toContain('Timed out');
    run.write('stdout', 'two\n');
    expect(await follow(50_000)).toMatch(/2: two\ncursor/);
  });

  test('a secret can be neither seen nor guessed', async () => {
    storeRun(cwd, 'deploy', 'API_SECRET=correct-horse-battery\n');
    expect(await hub.text('hub_logs_search', { query: 'API_SECRET' })).toMatch(/1: API_SECRET=(?!correct)/);
    expect(await hub.text('hub_logs_search', { query: 'SECRET=corr' })).toContain('No lines match.');
    expect(await hub.text('hub_logs_stream', { tag: 'deploy', until: 'horse' })).toMatch(
      /^(?!.*horse).*No match\./s,
    );
  });

  test.each([
    ['hub_logs_search', { query: '^(a+)+$', regex: true }, 'too slow'],
    ['hub_logs_stream', { tag: 'letters', until: '^(a+)+$' }, 'too slow'],
    ['hub_logs_search', { query: '(', regex: true }, 'escape'],
    ['hub_logs_search', { tag: 'nothing' }, '"letters"'],
    ['hub_logs_search', { run: 'nothing' }, 'expired'],
    ['hub_logs_search', { since: 'yesterday' }, '5m'],
    ['hub_logs_search', { qurey: 'x' }, 'Did you mean "query"?'],
    ['instances_connect', {}, 'instance_id: It is required'],
    ['hub_logs_stream', { cursor: '../x' }, 'not a cursor'],
    ['hub_logs_stream', { timeout_ms: 600_000 }, '50000'],
  ])('%s %j is refused with advice', async (tool, args, advice) => {
    storeRun(cwd, 'letters', `${'a'.repeat(60)}!\n`);
    const result = await hub.call(tool, args);
    expect(result.isError).toBe(true);
    expect(textOf(result)).toContain(advice);
  });

  test('logs_stream gives the tail, then goes on from its cursor without gaps, across a restart', async () => {
    const first = running('web');
    first.write('stdout', numbered(1, 10));
    const stream = (args) => hub.text('hub_logs_stream', { tag: 'web', limit: 3, ...args });
    const tail = await stream({});
    expect(numbersIn(tail)).toEqual([8, 9, 10]);

    first.write('stdout', numbered(11, 14));
    first.end({ reason: 'stopped' });
    running('web').write('stdout', 'Name? ');
    const page = await stream({ cursor: cursorIn(tail) });
    const rest = await stream({ cursor: cursorIn(page) });
    expect([numbersIn(page), numbersIn(rest)]).toEqual([
      [11, 12, 13],
      [14, 1],
    ]);
    expect(await stream({ cursor: cursorIn(rest), follow: true, timeout_ms: 100 })).toMatch(
      /No new output\. Timed out/,
    );
  });

  test('logs_stream waits for a match or the end, with progress, and can be cancelled', async () => {
    const run = running('server');
    run.write('stdout', 'booting\n');
    const wait = async (until, onprogress, signal = undefined) =>
      textOf(await hub.call('hub_logs_stream', { tag: 'server', until }, { onprogress, signal }));
    expect(await wait('boot', () => {})).toContain('Matched.');
    expect(await wait('ready', () => run.write('stdout', 'ready on 3000\n'))).toMatch(
      /2: ready on 3000\nMatched\./,
    );
    const cancel = new AbortController();
    await expect(wait('never', () => cancel.abort('enough'), cancel.signal)).rejects.toThrow();
    expect(await wait('never', () => run.end({ reason: 'exited', exitCode: 3 }))).toContain(
      'ended: failed (exit code 3)',
    );
  });

  test('logs_clear hides what is there from one reader', async () => {
    const run = running('app');
    run.write('stdout', 'TypeError: before\n    at main (app.js:1:1)\n');
    await hub.call('hub_logs_clear', { tag: 'app' });
    run.write('stdout', 'after\n');
    for (const tool of ['hub_logs_search', 'hub_logs_stream', 'hub_get_build_errors']) {
      expect(await hub.text(tool, { tag: 'app' })).toMatch(/^(?!.*before).*after/s);
      expect(await hub.text(tool, { tag: 'app', reader: 'another' })).toContain('before');
    }
  });
});
