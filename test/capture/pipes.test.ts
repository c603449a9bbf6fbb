import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sandbox, sharedSandbox } from '../support/fixtures.ts';
import { isAlive, onPosix } from '../support/processes.ts';
import { DEVTAP } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

describe.runIf(onPosix)('with pipes for output', () => {
  const box = sharedSandbox();
  const cwd = box.project('shop');
  const env = { D: `${process.execPath} ${DEVTAP}` };
  const shell = (line, input = '') => box.spawn('bash', ['-c', line], { cwd, env, input }).exited;
  const devtap = async (...args) => (await box.run(args, { cwd })).stdout;
  const stateOf = async (tag) => (await devtap('history', '--tag', tag, '--limit', '1')).split('\n')[1];

  test('passes stdin in, and the same bytes out on the same streams', async () => {
    const bytes = randomBytes(300_000);
    box.write(cwd, { 'in.bin': bytes });
    const { code } = await shell(`$D -- sh -c 'cat; printf oops >&2' <in.bin 2>err.txt | cat >out.bin`);
    expect(code).toBe(0);
    expect(readFileSync(join(cwd, 'out.bin')).equals(bytes)).toBe(true);
    expect(readFileSync(join(cwd, 'err.txt'), 'utf8')).toBe('oops');
  });

  test.for([
    ["sh -c 'exit 3'", 3, ''],
    ["sh -c 'kill -TERM $$'", 143, ''],
    ['no-such-command', 127, 'devtap: no-such-command: command not found\n'],
    [
      "'ls -l'",
      127,
      'devtap: ls -l: command not found. Give the program and its arguments as separate words.\n',
    ],
    ['A=1 ls', 127, 'devtap: A=1: command not found. To set a variable, put `env` in front.\n'],
    ['cd web', 127, "devtap: cd: command not found. It is part of the shell, so run it in one: sh -c '…'\n"],
    ['./.git', 126, 'devtap: ./.git: this is a folder, not a program\n'],
  ])('%s exits with %i', async ([command, code, stderr]) => {
    expect(await shell(`$D -- ${command}`)).toMatchObject({ code, stdout: '', stderr });
  });

  test.for([
    ['no-such-command', 'no-such-command: command not found'],
    ['env CI=1 no-such-command', 'no-such-command: command not found'],
    ['./saved-on-windows', 'its #! line ends in CRLF'],
  ])('%s never starts, which is no failure of the project', async ([command, cause]) => {
    box.write(cwd, { 'saved-on-windows': '#!/usr/bin/env node\r\n' });
    const { code, stderr } = await shell(`chmod +x saved-on-windows; $D --tag typo -- ${command}`);
    expect([code, stderr]).toEqual([127, expect.stringContaining(cause)]);
    expect(await stateOf('typo')).toContain('stopped');
  });

  test('a command that misses a program of its own has failed', async () => {
    await shell('$D --tag inner -- sh -c no-such-command');
    expect(await stateOf('inner')).toContain('failed');
  });

  test('exec takes flags before the command, and leaves those after it alone', async () => {
    const { stdout } = await shell('$D exec echo --tag a; $D exec --tag exec echo --hub -- b');
    expect(stdout).toBe('--tag a\n--hub -- b\n');
    expect(await stateOf('exec')).toContain('ok');
  });

  test.for([
    ['nohup $D', true],
    [`trap '' HUP; $D`, true],
    ['$D', false],
  ])('after `%s`, surviving a hang-up is %s', async ([start, survives]) => {
    const { stdout } = await shell(`${start} -- sh -c 'kill -HUP $PPID $$; echo alive'; :`);
    expect(stdout).toBe(survives ? 'alive\n' : '');
  });

  test('a restart gives the command its input file again, and is refused when the input was piped', async () => {
    box.write(cwd, { 'list.txt': 'app.py\n' });
    const hub = await box.hub({ cwd });
    const watch = `sh -c 'read name || exit; echo "watching $name on http://localhost:1"; exec sleep 60'`;
    const start = (line) => box.spawn('bash', ['-c', line], { cwd, env });
    const piped = start(`cat list.txt | $D --tag piped -- ${watch}`);
    const sent = start(`exec $D --tag sent -- ${watch}`);
    sent.child.stdin.end('app.py\n');
    const file = start(`$D --tag file -- ${watch} <list.txt`);
    await until('all to watch', () => piped.stdout && sent.stdout && file.stdout);

    for (const name of ['piped', 'sent']) {
      expect(await hub.text('hub_scripts_restart', { name })).toMatch(/left running: .* through a pipe/);
    }
    expect([piped.child.exitCode, sent.child.exitCode]).toEqual([null, null]);
    if (process.platform !== 'linux') return;
    await hub.text('hub_scripts_restart', { name: 'file', timeout_ms: 1 });
    await expect.poll(() => file.stdout.match(/watching app\.py/g)).toHaveLength(2);
  });

  test('lets the command open its streams by name, and keeps their order after 2>&1', async () => {
    const { stdout } = await shell(
      `$D -- sh -c 'echo 1; echo 2 >/dev/stderr; echo 3 >/dev/stdout' 2>&1 | cat`,
    );
    expect(stdout).toBe('1\n2\n3\n');
  });

  test('ends when its reader does, and that is no failure', async () => {
    expect(await shell('$D --tag yes -- yes | head -1')).toMatchObject({ stdout: 'y\n', stderr: '' });
    expect(await stateOf('yes')).toContain('stopped');
  });

  test('hands on the environment, arguments and further descriptors unchanged', async () => {
    const probe = `sh -c 'env | grep -v ^_= | sort; printf "[%s]" "$@"; echo traced >&3' - '$HOME' 'a  b' '' --tag 3>&1`;
    const [bare, wrapped] = await Promise.all([shell(`${probe}; :`), shell(`$D -- ${probe}; :`)]);
    expect(bare.stdout).toContain('[$HOME][a  b][][--tag]');
    expect(wrapped.stdout.replace('traced\n', '')).toBe(bare.stdout.replace('traced\n', ''));
    expect(wrapped.stdout).toContain('traced');
  });

  test('does not wait for what the command left in the background, whose output still arrives', async () => {
    const late = 'until [ -e released ]; do sleep 0.05; done; echo late';
    const { stdout } = await shell(`$D -- sh -c '(${late}) & echo early'; touch released`);
    expect(stdout).toBe('early\nlate\n');
  });

  test('filters what is kept, and shows everything', async () => {
    const print = `printf 'keep 1\\ndrop 2\\n\\033[31mkeep\\033[0m 3'`;
    const runs = await Promise.all([
      shell(`$D --tag kept --filter-regex '^keep' -- ${print}`),
      shell(`$D --tag inverted --filter-regex '^keep' --filter-invert -- ${print}`),
    ]);
    for (const { stdout } of runs) expect(stdout).toBe('keep 1\ndrop 2\n\x1b[31mkeep\x1b[0m 3');
    expect(await devtap('logs', '-q', '--tag', 'kept')).toBe('keep 1\nkeep 3\n');
    expect(await devtap('logs', '-q', '--tag', 'inverted')).toBe('drop 2\n');
  });

  test('refuses a bad filter before it runs anything', async () => {
    const { code, stderr } = await shell(`$D --filter-regex '(' -- touch ran`);
    expect([code, existsSync(join(cwd, 'ran'))]).toEqual([2, false]);
    expect(stderr).toContain('--filter-regex');
  });

  test('makes an unfinished line readable while the command runs, and a message reach the agent', async () => {
    const hub = await box.hub({ cwd });
    const waiting = box.start(['--tag', 'ask', '--', 'sh', '-c', 'printf "ready\\nName? "; read name'], {
      cwd,
    });
    await until('the prompt', () => waiting.stdout === 'ready\nName? ');
    await expect.poll(() => hub.text('hub_logs_stream', { tag: 'ask' })).toContain('Name?');
    waiting.child.stdin.end('x\n');
    expect((await waiting.exited).code).toBe(0);

    await devtap('--tag', 'note', '--', 'echo', 'please look at auth');
    expect(await hub.text('hub_get_build_errors', { tag: 'note' })).toContain('please look at auth');
  });

  test.for([
    ['SIGTERM', 'stopped'],
    ['SIGKILL', 'interrupted'],
  ])('after %s the command is gone and its run is %s', async ([signal, state]) => {
    const wrapper = box.start(['--tag', signal, '--', 'sh', '-c', 'echo $$; exec sleep 60'], { cwd });
    const pid = Number(await until('the pid', () => wrapper.stdout));
    await expect.poll(() => devtap('logs', '-q', '--tag', signal)).toBe(`${pid}\n`);
    wrapper.child.kill(signal);
    await until('the command to end', () => !isAlive(pid));
    await wrapper.exited;
    expect(await stateOf(signal)).toContain(state);
  });

  test("tags a run outside the project's root with its folder", async () => {
    box.write(cwd, { 'packages/ui/x': '' });
    await box.run(['--', 'echo', 'a b'], { cwd: join(cwd, 'packages', 'ui') });
    expect(await devtap('status')).toContain("packages/ui: echo 'a b'");
  });

  test.for(['instances', 'projects', '.'])(
    'warns once and runs on when %s cannot be written',
    async (part) => {
      const broken = sandbox();
      // Permissions do not stop root. A file in the folder's place does.
      broken.write(broken.home, { [join('.local/share/devtap', part)]: '' });
      chmodSync(join(broken.data, part), 0o400);
      const result = await broken.run(['--', 'sh', '-c', 'echo one; echo two; exit 4'], { cwd });
      expect(result).toMatchObject({ code: 4, stdout: 'one\ntwo\n' });
      expect(result.stderr).toMatch(/^devtap: The command runs on, .*(EEXIST|ENOTDIR).*DEVTAP_HOME\.\n$/);
    },
  );

  test('warns once and runs on when the disk fills up', async () => {
    const { code, stdout, stderr } = await shell(`ulimit -f 64; $D -- seq 200000 | tail -1`);
    expect([code, stdout]).toEqual([0, '200000\n']);
    expect(stderr).toMatch(/^devtap: The command runs on, .*no space left.*\n$/);
  });
});
