import { describe, expect, test } from 'vitest';
import { sharedSandbox } from '../../support/fixtures.ts';
import { freePort, onPosix } from '../../support/processes.ts';

const node = (code) => ({ command: 'node', args: ['-e', code] });
const listen = (then = '') =>
  `const s = require('net').createServer().listen(0, '127.0.0.1', () => { ${then} })`;

describe.runIf(onPosix).concurrent('a managed process', async () => {
  const box = sharedSandbox();
  const [base, elsewhere] = [await freePort(), await freePort()];
  const processes = {
    tty: { command: 'test -t 1 && test -t 2 && ! test -t 0 && seq 5000 && printf last' },
    silent: node(listen()),
    misleading: node(listen(`console.log('API running at http://localhost:${elsewhere}')`)),
    'test:api': node(listen('setTimeout(() => process.exit(4), 2000)')),
    asks: node("process.stdout.write('Overwrite the database? '); process.stdin.resume()"),
    reads: { command: 'echo pick one; read choice' },
    paused: node(listen("process.stdout.write('(Pdb) ')")),
    queue: { command: 'while :; do echo polling; sleep 0.5; done' },
  };
  const cwd = box.project('shop', {
    'devtap.jsonc': { processes },
    Procfile: 'mail: echo "db $DB"\nfront: echo "port $PORT"\nback: echo "port ${PORT:-1}"\n',
    '.env': `# settings\r\nexport DB="shop dev" # local\r\nPORT=${base}\r\n`,
    'package.json': Buffer.from('{"author":"José","scripts":{"a":"old","a":"new"}}', 'latin1'),
  });
  await box.instance(cwd);
  const hub = await box.hub({ cwd });
  const run = (name, more = {}) => hub.text('hub_scripts_run', { name, ...more });

  test('writes to a terminal, and loses none of its last output', async () => {
    expect(await run('tty')).toContain('tty: ok');
    expect((await box.run(['logs', '-q', 'tty'], { cwd })).stdout).toMatch(/4999\n5000\nlast\n$/);
  });

  test.for(['silent', 'misleading'])('%s is ready on the port that it really has', async (name) => {
    const [, port] = (await run(name)).match(/ready on http:\/\/127\.0\.0\.1:(\d+)/);
    expect(Number(port)).not.toBe(elsewhere);
    const [status] = await hub.json('hub_scripts_status', { name });
    expect(status.urls[0].url).toBe(`http://127.0.0.1:${port}`);
  });

  test('that printed no URL has it in the status, and one that is stuck says so there', async ({
    expect,
  }) => {
    const [answer] = await Promise.all([run('silent'), run('asks')]);
    const { stdout } = await box.run(['status'], { cwd });
    expect(stdout).toMatch(new RegExp(`^silent .* ${answer.match(/ready on (\S+)/)[1]}$`, 'm'));
    expect(stdout).toMatch(/^asks .*\n {2}It is waiting for input/m);
  });

  test('that runs tests is waited for, though it listens', async () => {
    expect(await run('test:api')).toContain('failed (exit code 4)');
  });

  test('that stops at a question or a breakpoint is said to be stuck', async ({ expect }) => {
    expect(await run('asks')).toContain('waiting for input at "Overwrite the database?"');
    await run('paused');
    await expect.poll(() => hub.text('hub_get_build_status')).toMatch(/paused: It has stopped in a debugger/);
  });

  test.runIf(process.platform === 'linux')('that reads without a prompt is stuck too', async () => {
    expect(await run('reads')).toContain('waiting for input at "pick one"');
  });

  test('that never gives a sign is not waited for on a restart', async () => {
    await run('queue', { timeout_ms: 0 });
    expect(await hub.text('hub_scripts_restart', { name: 'queue' })).toContain('listens on no port');
  });

  test('from a Procfile gets the .env, and a port of its own', async () => {
    const answers = await Promise.all(['mail', 'front', 'back'].map((name) => run(name)));
    expect(answers.map((text) => text.match(/^(db|port) .*/m)[0])).toEqual([
      'db shop dev',
      `port ${base}`,
      `port ${base + 100}`,
    ]);
  });

  test('comes from any package.json that npm reads', async () => {
    expect(await hub.json('hub_scripts_list')).toContainEqual(
      expect.objectContaining({ name: 'a', script: 'new' }),
    );
  });
});
