import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { TasksClientExtension } from '@modelcontextprotocol/client/ext/tasks';
import { Client as OlderClient } from '@modelcontextprotocol/sdk/client/index.js';
import { SSEClientTransport } from '@modelcontextprotocol/sdk/client/sse.js';
import { StreamableHTTPClientTransport as OlderTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { bearer, httpClient, httpHub, issueToken, MCP_HEADERS, send, serveIn } from '../support/http.ts';
import { textOf } from '../support/mcp.ts';
import { until } from '../support/until.ts';
import { handlerSetter, scripted, toolNames } from './support.ts';

const NUMBERS =
  '{"raw":[9007199254740993,-18446744073709551615,1.0,0.1234567890123456789012,1e400],"id":1234567890123456789,"end":true}';
const PAGE = 'ui://board/page.html';
const inputSchema = { type: 'object' };
const APP_TOOLS = [
  { name: 'show', inputSchema, _meta: { ui: { resourceUri: PAGE } } },
  { name: 'next_page', inputSchema, _meta: { ui: { visibility: ['app'] } } },
  'erase',
];

const box = sharedSandbox();
const info = { name: 'test', version: '1' };
let url: string;
let token: string;
let plain;

/** Answers a call with its own arguments, unparsed: as JSON at /json, and otherwise as an event. */
async function mirror(request, response) {
  const body = await text(request);
  const { id, method } = JSON.parse(body || '{}');
  if (id === undefined) return response.writeHead(body ? 202 : 405).end();
  const result =
    method === 'tools/call'
      ? `{"content":[],"structuredContent":${body.match(/\{"raw".*?"end":true\}/)[0]}}`
      : JSON.stringify({
          protocolVersion: '2025-11-25',
          capabilities: { tools: {} },
          tools: [{ name: 'do', inputSchema }],
        });
  const answer = `{"jsonrpc":"2.0","id":${id},"result":${result}}`;
  if (request.url === '/json')
    return response.writeHead(200, { 'content-type': 'application/json' }).end(answer);
  response
    .writeHead(200, { 'content-type': 'text/event-stream' })
    .write(`data: ${answer.slice(0, -30)}`, () => response.end(`${answer.slice(-30)}\n\n`));
}

async function connect(client, Transport, address = url) {
  await client.connect(new Transport(new URL(address), { requestInit: { headers: bearer(token) } }));
  box.defer(() => client.close());
  return client;
}

beforeAll(async () => {
  const origin = await serveIn(box, mirror);
  box.config({
    mcpServers: {
      a: scripted(
        { tools: ['do', ...APP_TOOLS], instructions: 'Amounts are in cents.' },
        { disabledTools: ['erase'] },
      ),
      b: scripted(
        { tools: APP_TOOLS, instructions: 'Long. '.repeat(2_000) },
        { tools: ['*', { upstream: 'erase', enabled: false }] },
      ),
      json: { url: `${origin}/json` },
      events: { url: `${origin}/events` },
      jobs: {
        command: process.execPath,
        args: [join(import.meta.dirname, 'servers', 'tasks.js')],
        protocol: 'modern',
      },
    },
  });
  [{ url }, token] = await Promise.all([httpHub(box), issueToken(box)]);
  await until(
    'every server',
    async () => (await send(new URL('/health', url), { method: 'GET' })).json.providers.active === 5,
    50_000,
    100,
  );
  plain = await httpClient(box, 'modern', url, token);
});

describe('values', () => {
  const post = (path: string, body: string) =>
    send(new URL(path, url), { headers: { ...MCP_HEADERS, ...bearer(token) }, body });
  const call = (name: string, args: string) =>
    post(
      '/mcp',
      `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"${name}","arguments":${args}}}`,
    );

  test.each(['a_do', 'json_do', 'events_do'])(
    'numbers cross to %s and back digit for digit, by every route',
    async (name) => {
      const answers = await Promise.all([
        call(name, NUMBERS),
        call('proxy', `{"action":"call","path":"${name}","args":${NUMBERS}}`),
        post(`/tools/${name}`, NUMBERS),
      ]);
      for (const answer of answers) expect(answer.text).toContain(NUMBERS);
    },
  );

  test('fields and kinds of content that the SDK does not know are kept', async () => {
    const result = JSON.stringify({
      content: [{ type: 'text', text: '', language: 'en' }, { type: 'video' }],
      cost: 2,
    });
    expect((await call('a_do', `{"result":${result}}`)).text).toContain(result);
  });
});

test('a blocked tool is not listed, and cannot be called by any route', async () => {
  expect((await toolNames(plain)).join()).not.toContain('erase');
  for (const name of ['a_erase', 'b_erase', 'erase']) {
    await expect(plain.call(name)).rejects.toThrow('Unknown tool');
    expect(await plain.text('proxy', { action: 'call', path: name })).toContain('There is no tool');
    expect((await send(new URL(`/tools/${name}`, url), { headers: bearer(token) })).status).toBe(404);
  }
});

test('instructions come within a bound: at the handshake, or else with proxy', async () => {
  const describeProxy = async ({ client }) =>
    (await client.listTools()).tools.find(({ name }) => name === 'proxy').description;
  const older = await httpClient(box, 'legacy', url, token);
  for (const told of [
    older.client.getInstructions(),
    plain.client.getInstructions(),
    await describeProxy(plain),
  ]) {
    expect(told).toMatch(
      /server a \(tools a_\*\):\nAmounts are in cents\.[\s\S]*Long\..*…\n\n.*servers_list/,
    );
    expect(told.length).toBeLessThan(5_000);
  }
  expect(await describeProxy(older)).not.toContain('cents');
});

describe('apps', () => {
  test("each server's page is its own, and its calls reach the server that was shown last", async () => {
    const capabilities = {
      extensions: { 'io.modelcontextprotocol/ui': { mimeTypes: ['text/html;profile=mcp-app'] } },
    };
    const client = await connect(new OlderClient(info, { capabilities }), OlderTransport);
    const { tools } = await client.listTools();
    const uiOf = (wanted: string) => tools.find(({ name }) => name === wanted)._meta.ui;
    const pidOf = async (name: string) => JSON.parse(textOf(await client.callTool({ name }))).pid;
    expect([uiOf('next_page'), uiOf('do')]).toEqual([{ visibility: ['app'] }, { visibility: ['app'] }]);
    expect([uiOf('a_show'), uiOf('b_show')]).toEqual([
      { resourceUri: PAGE },
      { resourceUri: `ui://via/b/${PAGE}` },
    ]);
    for (const show of ['b_show', 'a_show']) {
      const pid = await pidOf(show);
      const uri = uiOf(show).resourceUri;
      expect((await client.readResource({ uri })).contents).toEqual([{ uri, text: String(pid) }]);
      expect(await pidOf('next_page')).toBe(pid);
    }
  });

  test("the model is not offered a page's own tools", async () => {
    expect(await toolNames(plain)).not.toContain('next_page');
    expect(await plain.text('proxy', { action: 'search', query: 'next_page' })).toBe('[]');
    expect(await plain.text('proxy', { action: 'call', path: 'a_next_page' })).toContain('There is no tool');
  });
});

describe("a 2026 server's task", () => {
  const capabilities = { elicitation: { form: {} } };
  const modern = { capabilities, versionNegotiation: { mode: { pin: '2026-07-28' } } };
  const ADA = { action: 'accept', content: { name: 'Ada' } };

  test('goes to a client that runs tasks', async () => {
    const tasks = new TasksClientExtension();
    await connect(new Client(info, { ...modern, extensions: [tasks] }), StreamableHTTPClientTransport);
    const { task } = await tasks.callTool({ name: 'jobs_ask' });
    expect(await tasks.get(task.taskId)).toMatchObject({ taskId: task.taskId, status: 'input_required' });
    await tasks.update(task.taskId, { who: ADA });
    expect(textOf((await tasks.waitFor(task.taskId)).result)).toBe('report for Ada');

    const other = (await tasks.callTool({ name: 'jobs_ask' })).task;
    await tasks.cancel(other.taskId);
    expect((await tasks.get(other.taskId)).status).toBe('cancelled');
    await expect(tasks.get('other')).rejects.toThrow('Task not found');
  });

  test.each(['legacy', 'modern'] as const)('is run by the hub for a %s client that does not', async (sdk) => {
    const client = sdk === 'modern' ? new Client(info, modern) : new OlderClient(info, { capabilities });
    (await handlerSetter(sdk))(client, 'elicitation/create', () => ADA);
    await connect(client, sdk === 'modern' ? StreamableHTTPClientTransport : OlderTransport);
    expect(textOf(await client.callTool({ name: 'jobs_ask' }))).toBe('report for Ada');
    await expect(client.callTool({ name: 'jobs_fail' })).rejects.toThrow('out of paper');
  });
});

describe('/sse', () => {
  test("serves the 1.x SDK's client, with progress and list changes", async () => {
    const client = await connect(new OlderClient(info), SSEClientTransport, new URL('/sse', url).href);
    const heard = [];
    client.fallbackNotificationHandler = async ({ method }) => void heard.push(method);
    const onprogress = () => heard.push('progress');
    const result = await client.callTool(
      { name: 'a_do', arguments: { steps: 2, stepMs: 20, addTool: 'late' } },
      undefined,
      { onprogress },
    );
    expect(JSON.parse(textOf(result)).name).toBe('do');
    await expect
      .poll(() => heard)
      .toEqual(expect.arrayContaining(['progress', 'notifications/tools/list_changed']));
  });

  test('a session answers only the token that opened it, and only while its stream is open', async () => {
    const stream = (await fetch(new URL('/sse', url), { headers: bearer(token) })).body.getReader();
    const [, path] = Buffer.from((await stream.read()).value)
      .toString()
      .match(/data: (\S+)/);
    const statusOf = async (by: string, body = { jsonrpc: '2.0', id: 1, method: 'ping' }) =>
      (await send(new URL(path, url), { headers: bearer(by), body })).status;
    expect([await statusOf(token), await statusOf(token, {}), await statusOf(await issueToken(box))]).toEqual(
      [202, 400, 404],
    );
    await stream.cancel();
    await expect.poll(() => statusOf(token)).toBe(404);
  });
});
