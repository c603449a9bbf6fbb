import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { treeOf } from '../../src/system/process-table.ts';
import { sandbox, sharedSandbox } from '../support/fixtures.ts';
import { textOf } from '../support/mcp.ts';
import { isAlive } from '../support/processes.ts';
import { DEVTAP } from '../support/sandbox.ts';
import { until } from '../support/until.ts';
import { journal, MODERN, SCRIPTED, scripted, serverReport, toolNames, untilState } from './support.ts';

describe('beside bad servers', () => {
  const box = sharedSandbox();
  const file = (name: string) => join(box.root, name);
  let hub;

  beforeAll(async () => {
    box.config({
      hub: { pingIntervalMs: 200 },
      mcpServers: {
        good: scripted(
          {
            journal: file('good'),
            stdout: 'Welcome!\n{"id":1,"level":"info"}\nStarting… ',
            exitsOn: 'server/discover',
          },
          { maxMessageBytes: 100_000 },
        ),
        slow: scripted({ waitFor: file('gate') }, { timeoutMs: 1_500 }),
        brief: scripted({ journal: file('brief'), ignores: ['ping', 'server/discover'] }, { timeoutMs: 50 }),
        silent: { command: 'sleep', args: ['600'], startTimeoutMs: 300 },
        warming: scripted({ failedLists: 1 }),
        missing: { command: 'no-such-program' },
        crashing: {
          command: 'sh',
          args: ['-c', 'echo "bad key $KEY" >&2; exit 3'],
          env: { KEY: 'hunter2-secret' },
        },
      },
    });
    hub = await box.hub();
  });

  test('the list comes while one is still starting, and a call to that one waits for it', async () => {
    expect(await toolNames(hub)).not.toContain('slow_do');
    const waiting = hub.json('slow_do');
    expect((await hub.json('good_do')).name).toBe('do');
    writeFileSync(file('gate'), '');
    expect((await waiting).name).toBe('do');
    expect(await hub.json('proxy', { action: 'list', path: 'slow' })).toEqual([
      { type: 'tool', path: 'slow_do', server: 'slow' },
    ]);
  });

  test('each failure has a reason, with stderr and without secrets', async () => {
    const reasonOf = (name: string) => until('a reason', async () => (await serverReport(hub, name)).reason);
    expect(await reasonOf('silent')).toContain('did not finish the handshake');
    expect(await reasonOf('missing')).toBe('no-such-program: command not found');
    expect(await reasonOf('crashing')).toBe('it exited with code 3');
    expect((await serverReport(hub, 'crashing')).stderr).toContain('bad key [redacted]');
    expect(await hub.text('crashing_anything')).toMatch(
      /crashing is not available.*code 3[\s\S]*bad key \[redacted\]/,
    );
    expect(hub.stderr).toContain('exited with code 3');
    expect(hub.stderr + (await hub.text('servers_list'))).not.toContain('hunter2');
  });

  test('a flood on stderr leaves a bounded tail', async () => {
    expect((await hub.json('good_do', { stderrBytes: 2_000_000 })).name).toBe('do');
    await expect.poll(async () => (await serverReport(hub, 'good')).stderr.at(-1)).toBe('last words');
    expect((await serverReport(hub, 'good')).stderr).toHaveLength(20);
  });

  test('an oversized answer fails that call alone', async () => {
    expect(await hub.text('good_do', { bytes: 300_000 })).toMatch(
      /293 KB is over the limit.*maxMessageBytes/,
    );
    expect(await serverReport(hub, 'good')).toMatchObject({ state: 'active', restarts: 0 });
  });

  test('progress keeps a call alive past its timeout', async () => {
    expect((await hub.json('slow_do', { steps: 20, stepMs: 100 })).name).toBe('do');
  });

  test('a server that ignores ping stays healthy', async () => {
    await until('checks by listing', () => journal(file('brief'), 'tools/list').length > 3);
    expect(await hub.json('servers_list', { name: 'brief', check: true })).toMatchObject([
      { state: 'active', restarts: 0, ping_ms: expect.any(Number) },
    ]);
  });

  test('timeouts name the server, and five in a row open its circuit', async () => {
    for (let call = 0; call < 5; call++)
      expect(await hub.text('brief_do', { hang: true })).toMatch(/server brief failed: it timed out/);
    expect(await hub.text('brief_do')).toMatch(/circuit_open.*next try is in/);
    await expect
      .poll(() => journal(file('brief'), 'notifications/cancelled').length)
      .toBeGreaterThanOrEqual(5);
    expect(journal(file('brief'), 'tools/call')).toHaveLength(5);
  });

  test("hub status shows the running hub's servers, memory, drops and circuits", async () => {
    await hub.call('good_do', {
      notify: { method: 'notifications/message', params: { level: 'info', data: 'x' } },
      times: 20_000,
    });
    const status = await until('the drops to show', async () => {
      const json = JSON.parse((await box.run(['hub', 'status', '--json'])).stdout);
      return json.hubs[0]?.dropped_notifications > 0 && json.hubs[0].open_calls === 0 && json;
    });
    expect(status.hubs).toMatchObject([
      { pid: hub.pid, open_calls: 0, open_circuits: expect.arrayContaining(['brief']) },
    ]);
    expect(status.hubs[0].memory_bytes).toBeGreaterThan(10_000_000);
    expect(status.providers).toContainEqual(expect.objectContaining({ name: 'good', state: 'active' }));
    expect(status.warnings.join('\n')).toMatch(
      /missing .*command not found[\s\S]*dropped \d+ notifications of good/,
    );
  });

  test('a call that kills its server is not repeated; restarts come after 1 s, then 2 s', async () => {
    for (const waitMs of [1_000, 2_000]) {
      const before = Date.now();
      const result = await hub.call('good_do', { exit: 7 });
      expect(textOf(result)).toMatch(/exited with code 7\. The call may have run/);
      expect((await hub.json('good_do')).name).toBe('do');
      expect(journal(file('good'), 'start').at(-1).at - before).toBeGreaterThanOrEqual(waitMs);
    }
    expect(journal(file('good'), 'tools/call').filter(({ params }) => params.arguments.exit)).toHaveLength(2);
    expect(journal(file('good'), 'start')).toHaveLength(3);
  });

  test('one crash under many calls opens no circuit', async () => {
    const hanging = Array.from({ length: 8 }, () => hub.call('slow_do', { hang: true }));
    await Promise.all([...hanging, hub.call('slow_do', { exit: 1 })]);
    expect((await hub.json('slow_do')).name).toBe('do');
  });

  test('a list that failed is asked for again', async () => {
    await expect.poll(() => toolNames(hub)).toContain('warming_do');
  });
});

test('a server that waits for a sign-in is started three times, and then only for a call', async () => {
  const box = sandbox();
  const log = join(box.root, 'journal');
  const script = {
    journal: log,
    stderr: 'Please authorize this client by visiting: https://example.com',
    exit: 1,
  };
  box.config({ mcpServers: { remote: scripted(script) } });
  const hub = await box.hub();
  expect(await untilState(hub, 'remote', 'unauthorized')).not.toHaveProperty('retry_at');
  expect(journal(log, 'start')).toHaveLength(3);
  expect(await hub.text('remote_do')).toContain('Please authorize');
  expect(journal(log, 'start')).toHaveLength(4);
});

test("the next run lists a server's remembered tools before it has started", async () => {
  const box = sandbox();
  const gate = join(box.root, 'gate');
  box.config({ mcpServers: { slow: scripted({ waitFor: gate, tools: ['a.b'] }) } });
  writeFileSync(gate, '');
  const first = await box.hub();
  await untilState(first, 'slow');
  const names = await toolNames(first);
  await first.close();

  rmSync(gate);
  const second = await box.hub({ sdk: 'legacy' });
  expect(await toolNames(second)).toEqual(names);
  expect(await serverReport(second, 'slow')).toMatchObject({ state: 'starting', tools: 1 });
});

test('a 2026-only server is found out in one process, and its generation is remembered', async () => {
  const box = sandbox();
  const log = join(box.root, 'input');
  box.config({
    mcpServers: {
      new: { command: 'sh', args: ['-c', 'tee -a "$0" | "$@"', log, MODERN.command, ...MODERN.args] },
    },
  });
  for (const _run of [1, 2]) expect((await box.run(['call', 'new_echo', 'region=eu'])).stdout).toBe('eu\n');
  expect(journal(log, 'initialize')).toHaveLength(1);
  expect(journal(log, 'server/discover')).toHaveLength(2);
});

test.each(['stdin closes', 'SIGKILL'])('whole process trees end with the hub: %s', async (how) => {
  const box = sandbox();
  const wrapped = ['-c', '"$@"; true', 'sh', process.execPath, SCRIPTED, '{"outlivesInput":true}'];
  box.config({ mcpServers: { wrapped: { command: 'sh', args: wrapped } } });
  const hub = await box.hub();
  const pids = [(await hub.json('wrapped_do')).pid, await hub.json('wrapped_do', { grandchild: true })];
  expect(pids.filter(isAlive)).toEqual(pids);
  if (how === 'SIGKILL') process.kill(hub.pid, 'SIGKILL');
  else await hub.close();
  await expect.poll(() => pids.filter(isAlive)).toEqual([]);
});

test("with debug logs, a config warning and a banner, the hub's stdout holds only JSON-RPC", async () => {
  const box = sandbox();
  box.config({ mcpServers: { loud: scripted({ stdout: 'Welcome!\n' }, { comand: 'typo' }) } });
  const hub = box.start(['--hub'], { env: { DEVTAP_LOG: 'debug' } });
  const clientInfo = { name: 'raw', version: '1' };
  for (const message of [
    { id: 1, method: 'initialize', params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo } },
    { method: 'notifications/initialized' },
    { id: 2, method: 'tools/call', params: { name: 'loud_do' } },
  ]) {
    hub.child.stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  }
  await until('the answer', () => hub.stdout.includes('"id":2}\n'));
  for (const line of hub.stdout.trim().split('\n')) expect(JSON.parse(line).jsonrpc).toBe('2.0');
  expect(hub.stderr).toContain('Did you mean');
});

test("devtap's own hub is skipped, even behind a script", async () => {
  const box = sandbox();
  box.write(box.root, { 'start.sh': `exec '${process.execPath}' '${DEVTAP}' --hub` });
  box.config({
    mcpServers: {
      devtap: { command: 'npx', args: ['-y', 'devtap@latest', '--hub'] },
      hidden: { command: 'sh', args: [join(box.root, 'start.sh')] },
    },
  });
  const hub = await box.hub();
  for (const name of ['devtap', 'hidden'])
    expect(await untilState(hub, name, 'skipped')).toMatchObject({ tools: 0 });
});

test('hub and providers end when its client is killed behind a wrapper', async () => {
  const box = sandbox();
  const log = join(box.root, 'journal');
  box.config({ mcpServers: { a: scripted({ journal: log, outlivesInput: true }) } });
  // The client holds the hub's stdin, and the wrapper outlives it, as npx does.
  const wrapper = ['-c', '"$@"; true', 'sh', process.execPath, DEVTAP, '--hub'];
  const client = box.spawn(process.execPath, [
    '-e',
    `require('child_process').spawn('sh', ${JSON.stringify(wrapper)})`,
  ]);
  await until('the provider', () => journal(log, 'tools/list').length > 0);
  const tree = treeOf([client.pid]).map(({ pid }) => pid);
  expect(tree).toContain(journal(log, 'start')[0].pid);
  client.child.kill('SIGKILL');
  await expect.poll(() => tree.filter(isAlive)).toEqual([]);
});
