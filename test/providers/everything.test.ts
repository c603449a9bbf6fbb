import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CallToolResultSchema } from '@modelcontextprotocol/sdk/types.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { connectClient, textOf } from '../support/mcp.ts';
import { until } from '../support/until.ts';
import { handlerSetter, officialServer, untilState } from './support.ts';

const box = sharedSandbox();
const EVERYTHING = officialServer('everything');
const TRANSPORTS = ['stdio', 'http', 'sse'];
const capabilities = { sampling: {}, elicitation: { form: {}, url: {} }, roots: { listChanged: true } };
const folder = box.project('files', { 'note.txt': 'from disk' });

const ARGUMENTS = {
  echo: { message: 'héllo' },
  'get-annotated-message': { messageType: 'error', includeImage: true },
  'get-structured-content': { location: 'Chicago' },
  'get-sum': { a: 2, b: 3 },
  'gzip-file-as-resource': { data: 'data:text/plain,squeeze', outputType: 'resource' },
  'trigger-long-running-operation': { duration: 0.05, steps: 2 },
  'trigger-sampling-request': { prompt: 'say hi' },
  'trigger-url-elicitation': { url: 'http://127.0.0.1/consent', elicitationId: 'one' },
};
const PROMPT_ARGUMENTS = {
  city: 'Oslo',
  department: 'Sales',
  name: 'Eve',
  resourceType: 'Text',
  resourceId: '1',
};

/** Less what differs between any two runs: times and session ids. */
function steady(value) {
  const decoded = (key, part) => (key === 'blob' ? Buffer.from(part, 'base64').toString('latin1') : part);
  return JSON.stringify(value, decoded)
    .replace(/\d+:\d\d:\d\d\s[AP]M/g, 'TIME')
    .replace(/session (undefined|[\da-f-]{36})/g, 'session');
}

async function answering(sdk: 'legacy' | 'modern') {
  const on = await handlerSetter(sdk);
  const prepare = (client) => {
    on(client, 'roots/list', () => ({ roots: [{ uri: pathToFileURL(folder).href, name: 'files' }] }));
    on(client, 'elicitation/create', ({ params }) => ({
      action: 'accept',
      content: params.url ? undefined : { name: 'Ada' },
    }));
    on(client, 'sampling/createMessage', ({ params }) => ({
      role: 'assistant',
      model: 'mock',
      content: params.messages[0].content,
    }));
  };
  return { sdk, capabilities, prepare };
}

async function serve(mode: string) {
  const preload = pathToFileURL(join(import.meta.dirname, 'servers', 'on-loopback.js')).href;
  const server = box.spawn(process.execPath, ['--import', preload, EVERYTHING, mode]);
  const [, port] = await until('its port', () => server.stdout.match(/^port (\d+)/m));
  return `http://127.0.0.1:${port}`;
}

let overHttp;
let direct;
let hub;
beforeAll(async () => {
  const stdio = { command: process.execPath, args: [EVERYTHING] };
  const [http, sse] = await Promise.all([serve('streamableHttp'), serve('sse')]);
  overHttp = { type: 'http', url: `${http}/mcp` };
  box.config({
    mcpServers: {
      stdio,
      http: overHttp,
      sse: { type: 'sse', url: `${sse}/sse` },
      files: { command: process.execPath, args: [officialServer('filesystem'), folder] },
    },
  });
  const client = await answering('legacy');
  [direct, hub] = await Promise.all([
    connectClient({ ...stdio, ...client, cwd: box.home, env: box.env }),
    box.hub(client),
  ]);
  box.defer(direct.close);
  for (const name of TRANSPORTS) await untilState(hub, name);
});

test('every tool is listed as it is directly, and gives the same result', async () => {
  const { tools } = await direct.client.listTools();
  const listed = (await hub.client.listTools()).tools;
  expect(tools.length).toBeGreaterThan(15);
  for (const { execution, ...tool } of tools) {
    const args = ARGUMENTS[tool.name] ?? {};
    for (const transport of TRANSPORTS) {
      const name = `${transport}_${tool.name}`;
      expect(listed.find((other) => other.name === name)).toEqual({
        ...tool,
        name,
        execution: { taskSupport: execution.taskSupport.replace('required', 'optional') },
      });
    }
    if (tool.name === 'get-env' || execution.taskSupport === 'required') continue;
    const expected = await direct.call(tool.name, args);
    expect(expected.isError, tool.name).toBeFalsy();
    for (const transport of TRANSPORTS) {
      expect(steady(await hub.call(`${transport}_${tool.name}`, args))).toBe(steady(expected));
    }
  }
  expect((await hub.json('stdio_get-env')).HOME).toBe(box.home);
});

test('a tool that runs only as a task gives its outcome as a task, or as a plain result', async () => {
  const params = { name: 'simulate-research-query', arguments: { topic: 'tides' } };
  const asTask = async ({ client }, name: string) => {
    const stream = client.experimental.tasks.callToolStream({ ...params, name }, CallToolResultSchema, {
      task: {},
    });
    for await (const message of stream) if (message.type === 'result') return message.result;
  };
  const [expected, ...results] = await Promise.all([
    asTask(direct, params.name),
    asTask(hub, `http_${params.name}`),
    ...TRANSPORTS.map((transport) => hub.call(`${transport}_${params.name}`, params.arguments)),
  ]);
  expect(textOf(expected)).toContain('tides');
  for (const result of results) expect(result.content).toEqual(expected.content);
});

describe.each(TRANSPORTS)('over %s', (transport) => {
  // The first server keeps the URIs that all three have.
  const exposed = (uri: string) => (transport === 'stdio' ? uri : `devtap://via/${transport}/${uri}`);

  test('every resource and template is the same', async () => {
    const { resources } = await direct.client.listResources();
    const { resourceTemplates } = await direct.client.listResourceTemplates();
    expect((await hub.client.listResources()).resources).toEqual(
      expect.arrayContaining(resources.map((item) => ({ ...item, uri: exposed(item.uri) }))),
    );
    expect((await hub.client.listResourceTemplates()).resourceTemplates).toEqual(
      expect.arrayContaining(
        resourceTemplates.map((item) => ({ ...item, uriTemplate: exposed(item.uriTemplate) })),
      ),
    );
    const filled = resourceTemplates.map(({ uriTemplate }) => uriTemplate.replace(/\{\w+\}/, '7'));
    for (const uri of [...resources.map((item) => item.uri), ...filled]) {
      const { contents } = await direct.client.readResource({ uri });
      expect(steady(await hub.client.readResource({ uri: exposed(uri) }))).toBe(
        steady({ contents: contents.map((part) => ({ ...part, uri: exposed(uri) })) }),
      );
    }
  });

  test('every prompt is the same, with its completions', async () => {
    const listed = (await hub.client.listPrompts()).prompts;
    for (const prompt of (await direct.client.listPrompts()).prompts) {
      const name = `${transport}_${prompt.name}`;
      expect(listed).toContainEqual({ ...prompt, name });
      expect(steady(await hub.client.getPrompt({ name, arguments: PROMPT_ARGUMENTS }))).toBe(
        steady(await direct.client.getPrompt({ name: prompt.name, arguments: PROMPT_ARGUMENTS })),
      );
    }
    const { completion } = await hub.client.complete({
      ref: { type: 'ref/prompt', name: `${transport}_completable-prompt` },
      argument: { name: 'department', value: 'E' },
    });
    expect(completion.values).toEqual(['Engineering']);
  });
});

test('server-filesystem reads a file, and refuses one outside its folder', async () => {
  expect(await hub.text('files_read_text_file', { path: join(folder, 'note.txt') })).toBe('from disk');
  expect((await hub.call('files_list_directory', { path: box.home })).isError).toBe(true);
});

test('a 2026 client gets the same answers from the tools that ask it something', async () => {
  box.write(box.root, { 'remote.json': { mcpServers: { http: overHttp } } });
  const modern = await box.hub({
    ...(await answering('modern')),
    args: ['--hub', '--config', join(box.root, 'remote.json')],
  });
  for (const name of ['trigger-sampling-request', 'trigger-elicitation-request', 'trigger-url-elicitation']) {
    const args = ARGUMENTS[name] ?? {};
    expect((await modern.call(`http_${name}`, args)).content).toEqual(
      (await direct.call(name, args)).content,
    );
  }
});
