// An MCP server without an SDK: it starts fast, and misbehaves as its one argument, a JSON object, says.
import { spawn } from 'node:child_process';
import { appendFileSync, existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';

const script = JSON.parse(process.argv[2] ?? '{}');
const record = (event) => script.journal && appendFileSync(script.journal, `${JSON.stringify(event)}\n`);
const send = (message) => process.stdout.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
const text = (value) => ({ content: [{ type: 'text', text: JSON.stringify(value) }] });
const tool = (name) => (typeof name === 'string' ? { name, inputSchema: { type: 'object' } } : name);
const tools = (script.tools ?? ['do']).map(tool);
const asked = new Map();

record({ method: 'start', pid: process.pid, at: Date.now() });
process.stdout.write(script.stdout ?? '');
process.stderr.write(script.stderr ?? '');
if (script.exit !== undefined) process.exit(script.exit);
while (script.waitFor && !existsSync(script.waitFor)) await delay(10);

/** Every tool does what its arguments ask. */
async function call({ name, arguments: args = {}, _meta }) {
  if (args.exit) process.exit(args.exit);
  if (args.hang) await new Promise(() => {});
  if (args.error) throw args.error;
  if (args.stderrBytes) process.stderr.write(`${'noise\n'.repeat(args.stderrBytes / 6)}last words\n`);
  while (args.waitFor && !existsSync(args.waitFor)) await delay(10);
  for (let progress = 1; progress <= (args.steps ?? 0); progress++) {
    await delay(args.stepMs);
    send({ method: 'notifications/progress', params: { progressToken: _meta.progressToken, progress } });
  }
  for (let count = 0; args.notify && count < (args.times ?? 1); count++) send(args.notify);
  if (args.addTool) {
    tools.push(tool(args.addTool));
    send({ method: 'notifications/tools/list_changed' });
  }
  if (args.ask) return text(await Promise.all(args.ask.map(ask)));
  if (args.bytes) return text('x'.repeat(args.bytes));
  if (args.grandchild) {
    const stubborn = spawn('sh', ['-c', 'trap "" TERM; sleep 600'], { detached: true, stdio: 'ignore' });
    return text(stubborn.pid);
  }
  return args.result ?? text({ name, pid: process.pid, cwd: process.cwd(), env: process.env, _meta });
}

function ask(request) {
  const id = `ask-${asked.size}`;
  send({ id, ...request });
  return new Promise((resolve) => asked.set(id, resolve));
}

function listTools({ cursor = '0' } = {}) {
  if (script.failedLists-- > 0) throw { code: -32603, message: 'warming up' };
  const [from, to] = [Number(cursor), Number(cursor) + (script.pageSize ?? tools.length)];
  const afterLast = script.circle ? '0' : undefined;
  return { tools: tools.slice(from, to), nextCursor: to < tools.length ? String(to) : afterLast };
}

const methods = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: { listChanged: true }, logging: {}, resources: { subscribe: true } },
    serverInfo: { name: 'scripted', version: '1' },
    instructions: script.instructions,
  }),
  ping: () => ({}),
  'logging/setLevel': () => ({}),
  'tools/list': listTools,
  'tools/call': call,
  'resources/list': () => ({ resources: (script.resources ?? []).map((uri) => ({ uri, name: uri })) }),
  'resources/read': ({ uri }) => ({ contents: [{ uri, text: String(process.pid) }] }),
  'resources/subscribe': () => ({}),
  'resources/unsubscribe': () => ({}),
};

createInterface({ input: process.stdin })
  .on('close', () => script.outlivesInput || process.exit(0))
  .on('line', async (line) => {
    const { id, method, params, result, error } = JSON.parse(line);
    record({ id, method, params, result });
    if (!method) return asked.get(id)(result ?? { error });
    if (method === 'notifications/initialized' && script.askAtStart) ask(script.askAtStart);
    // Sends the call's arguments back without parsing them.
    const raw = params?.arguments?.raw && line.match(/"arguments":(\{"raw".*?"end":true\})/)[1];
    if (raw)
      return process.stdout.write(
        `{"jsonrpc":"2.0","id":${id},"result":{"content":[],"structuredContent":${raw}}}\n`,
      );
    if (script.exitsOn === method) process.exit(1);
    if (id === undefined || script.ignores?.includes(method)) return;
    try {
      if (!methods[method]) throw { code: -32601, message: 'Method not found' };
      send({ id, result: await methods[method](params) });
    } catch (thrown) {
      send({ id, error: thrown });
    }
  });
