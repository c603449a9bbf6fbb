// Times one echo call directly, through devtap and, given its program, through mcp-hub. Prints the medians and the memory used as JSON.
import { equal } from 'node:assert/strict';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { readProcStat } from '../../src/system/process-identity.ts';
import { connectClient, textOf } from '../../test/support/mcp.ts';
import { Sandbox } from '../../test/support/sandbox.ts';
import { until } from '../../test/support/until.ts';
import { median, timed } from '../report.ts';

/** Free, as this runs in a network namespace of its own. */
const PORT = 37_373;
const ROUNDS = { warmUp: 10, measured: 20, calls: 100 };

const [mcpHub] = process.argv.slice(2);
const echo = { command: process.execPath, args: [join(import.meta.dirname, 'echo-server.js')] };
const box = new Sandbox();
try {
  const config = box.config({ mcpServers: { demo: echo } });
  const direct = await connectClient({ ...echo, sdk: 'legacy', cwd: box.home, env: box.env });
  box.defer(direct.close);
  const hub = await box.hub({ sdk: 'legacy' });
  const routes = [
    { client: direct.client, name: 'echo' },
    { client: hub.client, name: 'demo_echo' },
    ...(mcpHub ? [{ client: await startMcpHub(config), name: 'demo__echo' }] : []),
  ];
  const times = routes.map((): number[] => []);
  // In turns, so that a busy spell hits all alike.
  for (let round = -ROUNDS.warmUp; round < ROUNDS.measured; round++) {
    for (const [index, { client, name }] of routes.entries()) {
      for (let count = 0; count < ROUNDS.calls; count++) {
        const text = `call ${count}`;
        const ms = await timed(async () =>
          equal(textOf(await client.callTool({ name, arguments: { text } })), text),
        );
        if (round >= 0) times[index].push(ms);
      }
    }
  }
  const residentOf = ({ pid }) => Math.round((readProcStat(pid).residentPages * 4096) / 2 ** 20);
  const megabytes = process.platform === 'linux' && { hub: residentOf(hub), direct: residentOf(direct) };
  console.log(JSON.stringify({ medians: times.map(median), megabytes }));
} finally {
  await box.close();
}

async function startMcpHub(config: string): Promise<Client> {
  const isOffline = Object.values(networkInterfaces())
    .flat()
    .every(({ internal }) => internal);
  if (!isOffline)
    throw new Error('mcp-hub calls out at start, so it runs only where there is just loopback.');
  box.spawn(process.execPath, [mcpHub, '--port', String(PORT), '--config', config]);
  const origin = `http://127.0.0.1:${PORT}`;
  const health = () =>
    fetch(`${origin}/api/health`).then(
      (response) => response.json(),
      () => ({}),
    );
  await until('mcp-hub', async () => (await health()).state === 'ready', 60_000, 200);
  const client = new Client({ name: 'bench', version: '1' });
  await client.connect(new SSEClientTransport(new URL('/mcp', origin)));
  box.defer(() => client.close());
  return client;
}
