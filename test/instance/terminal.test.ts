import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { freePort, isBound, onPosix } from '../support/processes.ts';
import { startRun } from '../support/runs.ts';
import { KEYS, Terminal } from '../support/terminal.ts';
import { SERVER } from './processes/programs.ts';

describe.runIf(onPosix)('for a person', async () => {
  const box = sharedSandbox();
  const port = await freePort();
  const cwd = box.project('shop', {
    'server.cjs': SERVER,
    'open.sh': '#!/bin/sh\necho "$1" >opened',
    'devtap.jsonc': {
      processes: {
        web: { command: 'echo "from $WHO"; exec node server.cjs', env: { PORT: port } },
        broken: { command: 'echo "a.c:1:1: error: no"; exit 3' },
      },
    },
  });
  chmodSync(join(cwd, 'open.sh'), 0o755);
  const env = { BROWSER: join(cwd, 'open.sh'), WHO: 'my shell', NO_COLOR: '1' };
  const terminal = await Terminal.shell(box, { cwd, env });

  test('run lists the scripts, and needs the same trust as an agent', async () => {
    expect((await terminal.run('devtap run')).text).toMatch(/web +- +devtap\.jsonc.*\nbroken/);
    expect(await terminal.run('devtap run web')).toMatchObject({
      status: 1,
      text: expect.stringContaining('devtap allow'),
    });
  });

  test('devtap attaches to the background instance, and takes keys', async () => {
    await terminal.enter('devtap');
    await terminal.waitFor(/attached.*1 +web.*2 +broken.*q quit/s);
    terminal.type('1');
    await terminal.waitFor(/web +\| from my shell.*listening on/s);
    terminal.type('r');
    await terminal.waitFor(/web +\| listening on/);
    terminal.type('2');
    await terminal.waitFor('broken: failed (exit code 3)');
    terminal.type('r');
    await terminal.waitFor(/Which one should restart\? +1 web +2 broken/);
    terminal.type('xh');
    await terminal.waitFor(/Cancelled.*show this help/s);
  });

  test.runIf(process.platform === 'linux')('o opens the app through its proxy', async () => {
    terminal.type('o');
    await expect
      .poll(() => existsSync(join(cwd, 'opened')) && readFileSync(join(cwd, 'opened'), 'utf8'))
      .toMatch(/^http/);
    const url = readFileSync(join(cwd, 'opened'), 'utf8').trim();
    expect(url).not.toContain(`:${port}`);
    expect(await (await fetch(url)).text()).toBe('ok');
  });

  test("it shows a page's errors, and a watcher that breaks", async () => {
    useStoreOf(box);
    const page = startRun(cwd, 'browser', { kind: 'browser' });
    page.write('stdout', '[error] Uncaught TypeError: cart is undefined\n');
    await terminal.waitFor(/browser: .*cart is undefined/);
    const watcher = startRun(cwd, 'tsc');
    watcher.write(
      'stdout',
      "a.ts(1,1): error TS2304: Cannot find name 'x'.\nFound 1 error. Watching for file changes.\n",
    );
    await terminal.waitFor(/tsc: failing: .*Cannot find name/);
    for (const run of [page, watcher]) run.end({ reason: 'stopped' });
  });

  test('leaving takes the trust away again, and gives the terminal back', async () => {
    terminal.type(KEYS.ctrlC);
    expect(await terminal.prompt()).toMatchObject({ status: 0, text: expect.stringContaining('Detached') });
    expect(await isBound(port)).toBe(false);
    expect((await terminal.run('stty -a')).text).toMatch(/ icanon.* echo /s);
  });

  test('after up, run, restart and stop answer with the outcome', async () => {
    expect(await terminal.run('devtap -q up && devtap -q run web')).toMatchObject({ status: 0, text: '' });
    const restart = await terminal.run('devtap restart web');
    expect(restart.text).toMatch(new RegExp(`Waiting for web.*web: ready on http://localhost:${port}`, 's'));
    expect(await terminal.run('devtap run broken')).toMatchObject({
      status: 1,
      text: expect.stringContaining('a.c:1:1'),
    });
    expect((await terminal.run('devtap stop all')).text).toContain('web: stopped');
  });
});
