import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findProgram } from '../../src/system/find-program.ts';
import { sharedSandbox } from '../support/fixtures.ts';
import { isAlive, onPosix } from '../support/processes.ts';
import { KEYS, Terminal } from '../support/terminal.ts';
import { until } from '../support/until.ts';

const SCRIPTS = {
  'colour.sh': `[ -t 1 ] && printf '\\033[31mred\\033[0m\\n' || echo plain`,
  'graceful.js': `
    let count = 0;
    process.on('SIGINT', () => count++ || setTimeout(() => { console.log('cleaned up after', count); process.exit(1); }, 400));
    console.log('listening');
    setInterval(() => {}, 1000);`,
  'stubborn.sh': `trap 'echo ignored' INT; echo listening; while :; do sleep 0.05; done`,
  'size.sh': `trap 'stty size; exit' WINCH; stty size; while :; do sleep 0.05; done`,
  'until.sh': 'echo "waits for $1"; until [ -e "$1" ]; do sleep 0.05; done',
  // These treat their output as the keyboard, in the ways of curses and of more.
  'curses.sh': `stty -icanon -echo <&1; printf '\\033[?1hkey?'; echo "got $(head -c1)"; stty sane <&1`,
  'more.sh': `stty -icanon -echo <&2; printf '\\033[?1hkey?'; echo "got $(head -c1 <&2)"; stty sane <&2`,
  'raw.sh': 'stty raw -echo; echo "pid $$."; exec sleep 60',
};

describe.runIf(onPosix).concurrent('in a terminal', () => {
  const box = sharedSandbox();
  const cwd = box.project('shop', SCRIPTS);
  const open = () => Terminal.shell(box, { cwd });
  const devtap = async (...args) => (await box.run(args, { cwd })).stdout;

  test('colours reach the screen but not the store, and a redirect forces none', async () => {
    const terminal = await open();
    expect((await terminal.run('devtap --tag colour -- sh colour.sh')).raw).toBe('\x1b[31mred\x1b[0m\r\n');
    expect(await devtap('logs', '-q', '--tag', 'colour')).toBe('red\n');
    expect((await terminal.run('devtap -- sh colour.sh | cat')).text).toBe('plain\n');
    expect((await terminal.run(`devtap -- sh -c 'echo out; echo err >&2' 2>err.txt`)).text).toBe('out\n');
    expect(readFileSync(join(cwd, 'err.txt'), 'utf8')).toBe('err\n');
  });

  test('a crash is named, as the shell would name it', async () => {
    const terminal = await open();
    expect((await terminal.run(`devtap -- sh -c 'kill -SEGV $$'`)).text).toBe(
      'devtap: sh died of SIGSEGV.\n',
    );
  });

  test('a hub started by hand says what it waits for', async () => {
    const terminal = await open();
    await terminal.enter('devtap --hub');
    expect(await terminal.waitFor('devtap install')).toContain('waits for an AI client');
    terminal.type(KEYS.ctrlC);
    await terminal.prompt();
  });

  test("exit codes are the shell's own", async () => {
    const terminal = await open();
    const commands = [`sh -c 'exit 3'`, `sh -c 'kill $$'`, 'no-such-command', './colour.sh'];
    const statuses = [];
    for (const command of commands) statuses.push((await terminal.run(`devtap -- ${command}`)).status);
    expect(statuses).toEqual([3, 143, 127, 126]);
  });

  test('the end of the output is never lost, not to a slow reader either', async ({ expect }) => {
    const terminal = await open();
    const command = `devtap --tag end -- sh -c 'seq 1 5000; printf fatal; exit 1'`;
    for (let round = 0; round < 3; round++) {
      expect((await terminal.run(command)).text).toMatch(/^1\n[\d\n]+\n5000\nfatal$/);
    }
    expect(await devtap('logs', '-q', '--tag', 'end')).toMatch(/\n5000\nfatal\n$/);

    await terminal.enter(`devtap --tag slow -- sh -c 'read go; seq 1 30000; printf fatal'`);
    await expect.poll(() => devtap('status')).toMatch(/slow.*running/);
    terminal.pty.pause();
    terminal.type(KEYS.enter);
    await expect.poll(() => devtap('logs', '-q', '--tag', 'slow')).toMatch(/^\d{3,}$/m);
    terminal.pty.resume();
    expect((await terminal.prompt()).text).toMatch(/\n29999\n30000\nfatal$/);
  });

  test('keys, piped input and the end of input arrive', async () => {
    const terminal = await open();
    await terminal.enter(`devtap -- sh -c 'echo listening; tr a-z A-Z'`);
    await terminal.waitFor('listening');
    terminal.type(`typed${KEYS.enter}${KEYS.ctrlD}`);
    expect(await terminal.prompt()).toMatchObject({ status: 0, text: '\ntyped\nTYPED\n' });
    expect((await terminal.run('echo piped | devtap -- cat')).text).toBe('piped\n');
  });

  test.for(['', '2>/dev/null'])('one Ctrl-C arrives once, and the clean-up finishes %s', async (redirect) => {
    const terminal = await open();
    await terminal.enter(`devtap --tag 'once${redirect}' -- node graceful.js ${redirect}`);
    await terminal.waitFor('listening');
    terminal.type(KEYS.ctrlC);
    expect((await terminal.prompt()).text).toContain('cleaned up after 1\n');
    expect(await devtap('history', '--tag', `once${redirect}`)).toContain('stopped');
  });

  test('a second Ctrl-C forces the stop, and one ends a loop of the shell', async () => {
    const terminal = await open();
    await terminal.enter('devtap -- sh stubborn.sh');
    await terminal.waitFor('listening');
    terminal.type(KEYS.ctrlC);
    await terminal.waitFor('ignored');
    terminal.type(KEYS.ctrlC);
    expect((await terminal.prompt()).status).toBeGreaterThan(128);

    await terminal.enter(`for n in 1 2; do devtap -- sh -c "echo round $n; exec sleep 60"; done`);
    await terminal.waitFor('round 1');
    terminal.type(KEYS.ctrlC);
    expect((await terminal.prompt()).status).toBe(130);
  });

  test('the command sees the size of the window, and its changes', async () => {
    const terminal = await open();
    await terminal.enter('devtap -- sh size.sh');
    await terminal.waitFor('40 200');
    terminal.pty.resize(90, 25);
    expect((await terminal.prompt()).text).toContain('25 90');
  });

  test('Ctrl-Z gives the shell its terminal back, and fg resumes', async () => {
    const terminal = await open();
    const modes = (await terminal.run('stty -g')).text;
    await terminal.enter(`devtap -- sh -c 'echo listening; read word; echo "got $word"'`);
    await terminal.waitFor('listening');
    terminal.type(KEYS.ctrlZ);
    expect((await terminal.prompt()).text).toContain('Stopped');
    expect((await terminal.run('stty -g')).text).toBe(modes);
    await terminal.enter('fg');
    await terminal.waitFor('$word');
    terminal.type(`back${KEYS.enter}`);
    expect(await terminal.prompt()).toMatchObject({ status: 0, text: expect.stringContaining('got back') });
  });

  test('what is typed ahead reaches the shell', async () => {
    const terminal = await open();
    await terminal.enter('devtap -- sh until.sh typed');
    await terminal.waitFor('waits for');
    await terminal.enter('echo $((6 * 7))');
    box.write(cwd, { typed: '' });
    await terminal.prompt();
    expect((await terminal.prompt()).text).toContain('42\n');
  });

  test('the modes are left as they were found, by wrappers that overlap and by a command that forgets', async () => {
    const terminal = await open();
    const modes = (await terminal.run('stty -g')).text;
    const first = `devtap -- sh -c 'stty raw </dev/tty; touch a.on; sh until.sh b.on; kill -9 \\$\\$'; touch a.off`;
    const second = `sh until.sh a.on; devtap -- sh -c 'touch b.on; sh until.sh a.off'`;
    await terminal.run(`sh -c "{ ${first}; } & ${second}; wait"`);
    expect((await terminal.run('stty -g')).text).toBe(modes);
    await terminal.run('devtap -- stty raw -echo');
    expect((await terminal.run('stty -g')).text).toBe(modes);
  });

  test.for(['curses.sh', 'more.sh'])('%s gets single keys, unechoed', async (script, { skip }) => {
    skip(script === 'more.sh' && process.platform !== 'linux');
    const terminal = await open();
    await terminal.enter(`devtap -- sh ${script}`);
    await terminal.waitFor('key?');
    terminal.type('x');
    expect((await terminal.prompt()).text).toBe('got x\n');
  });

  test.runIf(findProgram('less').length > 0)(
    'less pages, and leaves the screen before it is suspended',
    async () => {
      const terminal = await open();
      await terminal.enter(`devtap -- sh -c 'seq 1 500 | less'`);
      await terminal.waitFor('39\r');
      terminal.type('G');
      await terminal.waitFor('(END)');
      terminal.type(KEYS.ctrlZ);
      expect((await terminal.prompt()).raw).toMatch(/\x1b\[\?1049l.*Stopped/s);
      await terminal.enter('fg');
      await terminal.waitFor('(END)');
      terminal.type('q');
      expect((await terminal.prompt()).status).toBe(0);
    },
  );

  test('a wrapped shell has job control of its own', async () => {
    const terminal = await open();
    await terminal.enter('PS1="inner> " devtap -- bash --norc');
    await terminal.waitFor(/inner> $/);
    await terminal.enter('sh until.sh never');
    await terminal.waitFor('waits for');
    terminal.type(KEYS.ctrlZ);
    expect(await terminal.waitFor('inner> ')).toMatch(/Stopped +sh until/);
    // `wait` returns at once for a stopped job, and bash refuses to exit until it has heard of the job's end.
    await terminal.enter('kill -9 %1; disown -a; exit 7');
    expect((await terminal.prompt()).status).toBe(7);
  });

  test('a background job keeps its colours', async () => {
    const terminal = await open();
    expect((await terminal.run('devtap -- sh colour.sh & wait')).text).toMatch(/red\n.*Done/);
  });

  test('the terminal is restored when the wrapper is killed', async () => {
    const terminal = await open();
    await terminal.enter(`before=$(stty -g); sh -c 'echo "wrapper $$."; exec devtap -- sh raw.sh'`);
    const wrapper = Number((await terminal.waitFor(/wrapper \d+\./)).match(/(\d+)\.$/)[1]);
    const command = Number((await terminal.waitFor(/pid \d+\./)).match(/(\d+)\.$/)[1]);
    process.kill(wrapper, 'SIGKILL');
    await terminal.prompt();
    await until('the command to end', () => !isAlive(command));
    expect((await terminal.run('[ "$(stty -g)" = "$before" ]')).status).toBe(0);
  });

  test('closing the window ends the command', async ({ expect }) => {
    const terminal = await open();
    await terminal.enter('devtap --tag closed -- sh raw.sh');
    const command = Number((await terminal.waitFor(/pid \d+\./)).match(/(\d+)\.$/)[1]);
    terminal.close();
    await until('the command to end', () => !isAlive(command));
    await expect.poll(() => devtap('history', '--tag', 'closed')).toContain('stopped');
  });

  test("the agent restarts and stops a command in the user's terminal, with no instance", async () => {
    const [terminal, hub] = await Promise.all([open(), box.hub({ cwd })]);
    const server = `require('http').createServer().listen(0, function () { console.log('on http://localhost:' + this.address().port) })`;
    box.write(cwd, { 'server.cjs': server });
    await terminal.enter('devtap --tag web -- node server.cjs');
    await terminal.waitFor(/localhost:\d+\r/);

    const answer = await hub.text('hub_scripts_restart', { name: 'web' });
    const [url] = (await terminal.waitFor(/localhost:\d+\r/)).match(/localhost:\d+/);
    expect(answer).toContain(`web: ready on http://${url}`);
    expect(await hub.text('hub_scripts_stop', { name: 'web' })).toContain('web: stopped');
    expect((await terminal.prompt()).text).toContain('devtap: stopped on request');
    expect(await hub.text('hub_scripts_restart', { name: 'web' })).toContain('has finished');
  });
});
