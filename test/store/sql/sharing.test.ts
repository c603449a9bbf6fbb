import { createServer } from 'node:net';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { Database } from '../../../src/store/sql/database.ts';
import { targetOf } from '../../../src/store/sql/target.ts';
import { sharedSandbox } from '../../support/fixtures.ts';
import { freePort } from '../../support/processes.ts';
import { machine } from './machines.ts';
import { NO_POSTGRES, PASSWORD, Postgres, sql } from './server.ts';

const FAIL = 'echo "cart.c:3:7: error: expected expression"; echo linking; exit 2';
const HOUR = 3_600_000;

describe.skipIf(NO_POSTGRES)(`a shared session ${NO_POSTGRES}`, async () => {
  if (NO_POSTGRES) return void test('needs a server');
  const box = sharedSandbox();
  const server = await Postgres.create({ tls: true });
  afterAll(() => server.remove());
  const url = server.url();
  const machines = (session, ...hosts) => hosts.map((host) => machine(box, host, { url, session }));

  test('gives the agent local and remote failures in one drain, each once', async () => {
    const [ci, mac, laptop] = machines('shop', 'ci', 'mac', 'laptop');
    await ci.start('make', FAIL).exited;
    await Promise.all([
      mac.start('make', 'true').exited,
      laptop.start('lint', 'echo "a.js:1:1: error: unused"; exit 1').exited,
      box.run(['--', 'sh', '-c', 'exit 9'], laptop),
    ]);
    const hub = await laptop.hub();
    const drain = await hub.text('hub_get_build_errors');
    expect(drain).toContain('Draining from 2 sources (2 reachable)');
    expect(drain).toContain('[devtap: ci/shop | make] Build failed (exit code 2):\ncart.c:3:7');
    expect(drain).toContain("[devtap: laptop/local | sh -c 'exit 9'] Build failed");
    expect(drain.match(/error: unused/g)).toHaveLength(1);
    expect((await hub.json('instances_list')).map(({ name }) => name)).toContain('shop');
    expect((await laptop.run('history')).stdout).toContain('mac/shop | make');

    await ci.start('make', 'true').exited;
    expect(await hub.text('hub_get_build_status')).toMatch(/ci\/shop \| make\W+ok/);
  });

  test('stores no secret, even one that is written in pieces', async () => {
    const [ci] = machines('secrets', 'ci');
    await ci.start('env', 'printf API_SEC; sleep 0.3; printf RET=made; sleep 0.3; echo -up-value-1234')
      .exited;
    const rows = await sql(
      url,
      "SELECT content FROM devtap_lines JOIN devtap_runs USING (run_id) WHERE tag = 'env'",
    );
    expect(rows).toEqual([{ content: expect.stringMatching(/^API_SECRET=(?!.*(made|1234))/) }]);
  });

  test('--filter-sql selects lines, changes nothing and leaves the rest unread', async () => {
    const [ci, laptop] = machines('filter', 'ci', 'laptop');
    await ci.start('make', FAIL).exited;
    const filter = (condition) => laptop.run('drain', '--filter-sql', condition);
    expect((await filter("content LIKE '%error%'")).stdout).toBe(
      '[devtap: ci/filter | make]\ncart.c:3:7: error: expected expression\n',
    );
    await sql(url, 'CREATE SEQUENCE counter');
    for (const condition of ['true); DELETE FROM devtap_lines; --', "nextval('counter') > 0"]) {
      expect(await filter(condition)).toMatchObject({ code: 2, stderr: expect.stringContaining('refused') });
    }
    expect((await laptop.run('drain', '--raw')).stdout).toContain('linking');
  });

  test('a run whose writer has vanished is interrupted, and gc removes expired ones', async () => {
    const [ci, laptop] = machines('vanish', 'ci', 'laptop');
    const wrapper = ci.start('hangs', 'echo started; cat');
    const status = async () => (await laptop.run('status')).stdout;
    await expect.poll(status).toMatch(/hangs\W+running/);
    wrapper.child.kill('SIGKILL');
    const age = (ms) => sql(url, "UPDATE devtap_runs SET seen_at = seen_at - $1 WHERE tag = 'hangs'", [ms]);
    await age(HOUR);
    expect(await status()).toMatch(/hangs\W+interrupted/);
    await age(8 * 24 * HOUR);
    expect((await laptop.run('gc')).stdout).toContain('removed 1 run');
  });

  test('a dead database costs the command one warning, and gc ships what was left', async () => {
    const options = { url: url.replace(String(server.port), await freePort()), session: 'dead' };
    const result = await machine(box, 'ci', options).start('make', FAIL).exited;
    expect(result).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^devtap: .*ECONNREFUSED.*devtap gc\n$/),
    });

    const [ci, laptop] = machines('dead', 'ci', 'laptop');
    expect((await ci.run('gc')).stdout).toContain('Shipped 1 waiting run');
    expect((await laptop.run('drain')).stdout).toContain('cart.c:3:7');
  });

  test('a silent database is named, and the local runs still answer', async () => {
    const silent = createServer(() => {}).listen(await freePort(), '127.0.0.1');
    onTestFinished(() => void silent.close());
    await new Promise((resolve) => silent.once('listening', resolve));
    const laptop = machine(box, 'laptop', {
      url: url.replace(String(server.port), silent.address().port),
      session: 'silent',
    });
    await box.run(['--', 'sh', '-c', FAIL], laptop);
    const { stdout } = await laptop.run('drain');
    expect(stdout).toMatch(
      /^Draining from 2 sources \(1 reachable\)\nwarning: source unreachable: .*cart\.c:3:7/s,
    );
    for (const form of [PASSWORD, encodeURIComponent(PASSWORD)]) expect(stdout).not.toContain(form);
  });

  test('TLS is used where the server offers it, unless the URL says otherwise', async () => {
    const isEncrypted = async (url) => {
      const database = new Database(targetOf('postgres', { url }, {}), 20_000);
      onTestFinished(() => database.close());
      return (await database.query({ text: 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()' }))[0]
        .ssl;
    };
    expect([await isEncrypted(url), await isEncrypted(`${url}?sslmode=disable`)]).toEqual([true, false]);
  });

  test('TLS verifies the server', async () => {
    const secure = `${url.replace('127.0.0.1', 'localhost')}?sslmode=verify-full`;
    const drain = async (url) => (await machine(box, 'laptop', { url, session: 'tls' }).run('drain')).stdout;
    expect(await drain(`${secure}&sslrootcert=${server.certificate}`)).toContain('(2 reachable)');
    expect(await drain(secure)).toMatch(/source unreachable: .*certificate/);
  });

  test('tables of a later format are refused', async () => {
    const later = await server.database();
    await sql(later, 'CREATE TABLE devtap_format AS SELECT 2::bigint AS format_version');
    expect((await machine(box, 'laptop', { url: later, session: 'later' }).run('drain')).stdout).toContain(
      'upgrade devtap',
    );
  });

  test('8 skewed writers and 3 readers lose and repeat nothing through a crash of the database', {
    timeout: 120_000,
  }, async () => {
    const options = { url: await server.database(), session: 'storm' };
    const writers = Array.from({ length: 8 }, (_, n) =>
      machine(box, `w${n}`, { ...options, skewMs: (n - 4) * 3 * HOUR }),
    );
    const readers = [-1, 0, 1].map((n) => ({
      ...machine(box, `r${n}`, { ...options, skewMs: n * HOUR }),
      got: [],
    }));
    const wrappers = writers.map((writer) => writer.start('job', 'cat'));
    const sent = [];
    const print = (phase) => {
      for (const [n, { child }] of wrappers.entries()) {
        const lines = Array.from({ length: 500 }, (_, index) => `line ${n}-${phase}-${index}`);
        child.stdin.write(`${lines.join('\n')}\n`);
        sent.push(...lines);
      }
    };
    const readAll = async () => {
      const drains = readers.map(async ({ run, got }) =>
        got.push(...((await run('drain', '--raw')).stdout.match(/^line .*/gm) ?? [])),
      );
      return Math.min(...(await Promise.all(drains)));
    };

    print('before');
    await expect.poll(readAll, { timeout: 60_000 }).toBeGreaterThan(0);
    print('during');
    await Promise.all([server.stop(), readAll()]);
    print('while-down');
    await readAll();
    await server.start();
    print('after');
    for (const { child } of wrappers) child.stdin.end();
    const [ends] = await Promise.all([Promise.all(wrappers.map(({ exited }) => exited)), readAll()]);
    for (const [n, { stderr }] of ends.entries()) if (stderr) await writers[n].run('gc');
    await readAll();

    expect(ends.map(({ code }) => code)).toEqual(Array(8).fill(0));
    for (const { got } of readers) expect(got.toSorted()).toEqual(sent.toSorted());
  });
});
