import { equal } from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { scripted } from '../test/providers/support.ts';
import { serveIn } from '../test/support/http.ts';
import { connectClient } from '../test/support/mcp.ts';
import { installPackages, offline } from '../test/support/packages.ts';
import { ROOT, Sandbox } from '../test/support/sandbox.ts';
import { until } from '../test/support/until.ts';
import { type Figure, medianTimes, ms, times } from './report.ts';

const MCP_HUB = 'mcp-hub@4.2.1';
const SERVERS = 50;
const TOOLS_EACH = 20;

export default async function* (): AsyncIterable<Figure> {
  const box = new Sandbox();
  try {
    yield* proxiedCalls(box);
    yield await longList(box);
  } finally {
    await box.close();
  }
}

function* proxiedCalls(box: Sandbox): Iterable<Figure> {
  const { program, skipped } = installMcpHub(box);
  const measure = ['--no-warnings', '--import', 'tsx', join(ROOT, 'bench', 'providers', 'calls.ts')];
  const [command, args] = program
    ? offline(process.execPath, [...measure, program])
    : [process.execPath, measure];
  const { medians, megabytes } = JSON.parse(execFileSync(command, args, { cwd: ROOT, encoding: 'utf8' }));
  const [direct, hub, other] = medians;
  yield {
    work: 'A call to a mounted echo server',
    result: skipped ? ms(hub) : `${times(hub, other)} (${ms(hub)})`,
    baseline: `${skipped ? `mcp-hub skipped: ${skipped}` : `${MCP_HUB} ${ms(other)}`}; with no hub ${ms(direct)}`,
    target: '≤ 0.3× mcp-hub',
    met: hub / other <= 0.3,
  };
  if (!megabytes) return;
  yield {
    work: 'The hub after 3,000 calls',
    result: `${times(megabytes.hub, megabytes.direct)} (${megabytes.hub} MB)`,
    baseline: `the echo server ${megabytes.direct} MB`,
    target: '≤ 90 MB',
    met: megabytes.hub <= 90,
  };
}

/** mcp-hub calls out at start, so it may run only in a network namespace with nothing but loopback. */
function installMcpHub(box: Sandbox): { program?: string; skipped?: string } {
  if (spawnSync(...offline('true', [])).status !== 0)
    return { skipped: 'no network namespace can be made here' };
  try {
    const { modules, remove } = installPackages('mcp-hub', [MCP_HUB]);
    box.defer(remove);
    return { program: join(modules, 'mcp-hub', 'dist', 'cli.js') };
  } catch {
    return { skipped: 'npm could not install it' };
  }
}

async function longList(box: Sandbox): Promise<Figure> {
  const tools = (count: number) =>
    Array.from({ length: count }, (_, index) => ({
      name: `tool_${index}`,
      description: 'Looks up records that match a query, and returns the newest of them first.',
      inputSchema: { type: 'object', properties: { query: { type: 'string' }, limit: { type: 'integer' } } },
    }));
  // One HTTP server plays all the providers: the hub lists from memory, whatever the transport.
  const origin = await serveIn(box, async (request, response) => {
    const { id, method } = request.method === 'POST' ? await json(request) : {};
    if (id === undefined) return void response.writeHead(request.method === 'POST' ? 202 : 405).end();
    const greeting = { protocolVersion: '2025-11-25', capabilities: { tools: {} } };
    const result = method === 'tools/list' ? { tools: tools(TOOLS_EACH) } : greeting;
    response
      .writeHead(200, { 'content-type': 'application/json' })
      .end(JSON.stringify({ jsonrpc: '2.0', id, result }));
  });
  const entries = Array.from({ length: SERVERS }, (_, index) => [
    `server${index}`,
    { url: `${origin}/${index}` },
  ]);
  box.config({ mcpServers: Object.fromEntries(entries) });

  const total = SERVERS * TOOLS_EACH;
  const hub = await box.hub({ sdk: 'legacy' });
  const names = tools(total).map(({ name }) => name);
  const direct = await connectClient({
    ...scripted({ tools: names }),
    sdk: 'legacy',
    cwd: box.home,
    env: box.env,
  });
  box.defer(direct.close);
  const mounted = async () =>
    (await hub.client.listTools()).tools.filter(({ name }) => /^server\d/.test(name)).length;
  await until('every provider', async () => (await mounted()) === total);
  const [result, baseline] = await medianTimes(
    21,
    async () => equal(await mounted(), total),
    () => direct.client.listTools(),
  );
  return {
    work: `Listing ${SERVERS} providers with ${total} tools`,
    result: ms(result),
    baseline: `${total} bare tools from one server, with no hub, ${ms(baseline)}`,
    target: '≤ 50 ms',
    met: result <= 50,
  };
}
