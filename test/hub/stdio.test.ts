import { expect, test } from 'vitest';
import { livenessOf, readProcStat } from '../../src/system/process-identity.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { storeRun } from '../support/runs.ts';
import { DEVTAP } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

const line = (message) => `${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`;
const clientInfo = { name: 'raw', version: '1' };
const HELLO =
  line({
    id: 1,
    method: 'initialize',
    params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo },
  }) + line({ method: 'notifications/initialized' });

test('stdout holds only JSON-RPC, whatever goes wrong, and closing stdin ends the hub', async () => {
  const box = sandbox();
  box.config('{ "hub": { "listedProjects": "many" } }');
  box.write(box.data, { 'instances/torn.json': '{' });
  const hub = box.start(['--hub'], { env: { DEVTAP_LOG: 'debug' } });
  hub.child.stdin.write(`${HELLO}not json\n[]\n${line({ id: 2, method: 'no/such' })}`);
  hub.child.stdin.write(line({ id: 3, method: 'tools/call', params: { name: 'instances_list' } }));
  await until('the answer', () => hub.stdout.includes('"id":3'));
  hub.child.stdin.end();

  const { code, stdout, stderr } = await hub.exited;
  expect(code).toBe(0);
  for (const text of stdout.trim().split('\n')) expect(JSON.parse(text).jsonrpc).toBe('2.0');
  expect(stderr).toContain('listedProjects');
});

test('requests piped in from a script are answered before the hub ends', async () => {
  const box = sandbox();
  useStoreOf(box);
  storeRun(box.project('shop'), 'make', 'main.c:3:1: error: unknown type\n', 2);
  const input = HELLO + line({ id: 2, method: 'tools/call', params: { name: 'hub_get_build_errors' } });
  expect((await box.run(['--hub'], { input })).stdout).toContain('unknown type');
});

test.runIf(process.platform === 'linux')(
  'the hub ends with a killed client, though its stdin stays open',
  async () => {
    const box = sandbox();
    const launch = `console.error(require('child_process').spawn(process.execPath, process.argv.slice(1), { stdio: 'inherit' }).pid)`;
    const client = box.spawn('sh', [
      '-c',
      '"$@"; sleep 60',
      'sh',
      process.execPath,
      '-e',
      launch,
      DEVTAP,
      '--hub',
    ]);
    client.child.stdin.write(HELLO);
    await until('the handshake', () => client.stdout.includes('"id":1'));
    const pid = Number.parseInt(client.stderr, 10);
    const { parent } = readProcStat(pid);
    process.kill(parent, 'SIGKILL');
    await expect.poll(() => livenessOf({ pid })).toBe('gone');
  },
);
