import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { textOf } from '../support/mcp.ts';
import { until } from '../support/until.ts';
import { handlerSetter, journal, MODERN, scripted, serverReport, toolNames, untilState } from './support.ts';

const RICH_TOOL = {
  name: 'rich',
  title: 'Rich',
  inputSchema: {
    type: 'object',
    definitions: { a: { type: 'string' } },
    $defs: { b: { oneOf: [{ $ref: '#/definitions/a' }, { type: 'null' }] } },
    properties: { value: { $ref: '#/$defs/b' } },
    additionalProperties: true,
    'x-unknown': [1],
  },
  annotations: { readOnlyHint: true, title: 'Rich' },
  _meta: { 'example.com/ui': 'card' },
};
const RICH_RESULT = {
  content: [
    { type: 'text', text: 'hi', annotations: { priority: 1 }, _meta: { a: 1 } },
    { type: 'image', data: 'aGk=', mimeType: 'image/png' },
    { type: 'audio', data: 'aGk=', mimeType: 'audio/wav' },
    { type: 'resource_link', uri: 'unlisted://report', name: 'report' },
  ],
  structuredContent: { deep: [{ value: null }] },
  isError: true,
  _meta: { 'example.com/trace': 'abc' },
};
const DANGLING = {
  name: 'dangling',
  inputSchema: { type: 'object' },
  outputSchema: { type: 'object', properties: { a: { $ref: '#/$defs/gone' } } },
};
const ODD_NAMES = ['a.b', 'a_b', 'a b', `${'x'.repeat(99)}1`, `${'x'.repeat(99)}2`];
const FORM = {
  message: 'Who?',
  requestedSchema: { type: 'object', properties: { name: { type: 'string' } } },
};

describe.each(['legacy', 'modern'] as const)('for a %s client', (sdk) => {
  const box = sharedSandbox();
  const project = box.project('shop');
  const log = join(box.root, 'journal');
  const heard = [];
  const heardOf = (method: string) =>
    heard.filter((item) => item.method === `notifications/${method}`).map(({ params }) => params);
  let hub;

  beforeAll(async () => {
    const tools = ['do', RICH_TOOL, DANGLING, { name: 'rootless', inputSchema: {} }, ...ODD_NAMES];
    const script = {
      journal: log,
      tools,
      pageSize: 2,
      circle: true,
      resources: ['memo://a'],
      askAtStart: { method: 'roots/list' },
    };
    box.config({ mcpServers: { old: scripted(script), new: MODERN } });
    const on = await handlerSetter(sdk);
    hub = await box.hub({
      sdk,
      cwd: project,
      capabilities: { elicitation: { form: {}, url: {} }, roots: {} },
      prepare(client) {
        on(client, 'elicitation/create', ({ params }) => ({
          action: 'accept',
          content: { name: `Ada (${params.message})` },
        }));
        on(client, 'roots/list', () => ({ roots: [{ uri: 'file:///from/client' }] }));
        for (const method of ['message', 'tools/list_changed', 'resources/updated', 'progress']) {
          on(client, `notifications/${method}`, (notification) => void heard.push(notification));
        }
      },
    });
    if (sdk === 'modern') await hub.client.listen({ toolsListChanged: true });
    await Promise.all([untilState(hub, 'old'), untilState(hub, 'new')]);
  });

  test('roots asked for outside a call come from the client, or else from the hub', async () => {
    const { result } = await until('the answer', () => journal(log).find(({ id }) => id === 'ask-0'));
    expect(result.roots[0].uri).toMatch(sdk === 'legacy' ? 'file:///from/client' : /^file:.*\/shop$/);
  });

  test('a definition is unchanged, and a broken one costs only itself', async () => {
    const { tools } = await hub.client.listTools();
    expect(tools).toContainEqual({ ...RICH_TOOL, name: 'old_rich' });
    expect(tools.filter(({ name }) => name.startsWith('old_'))).toHaveLength(7);
    expect((await serverReport(hub, 'old')).problems).toEqual([
      expect.stringMatching(/"dangling".*#\/\$defs\/gone/),
      expect.stringMatching(/"rootless".*inputSchema/),
      expect.stringContaining('circle'),
    ]);
  });

  test('odd names become legal ones that route correctly', async () => {
    const names = (await toolNames(hub)).filter((name) => /^old_[ax]/.test(name));
    for (const name of names) expect(name).toMatch(/^[\w-]{1,50}$/);
    expect(await Promise.all(names.map(async (name) => (await hub.json(name)).name))).toEqual(ODD_NAMES);
  });

  test('a result is unchanged, called by name or through proxy, and its link can be read', async () => {
    const args = { result: RICH_RESULT };
    expect(await hub.call('old_do', args)).toMatchObject(RICH_RESULT);
    expect(await hub.call('proxy', { action: 'call', path: 'old_do', args })).toMatchObject(RICH_RESULT);
    expect((await hub.client.readResource({ uri: 'unlisted://report' })).contents).toHaveLength(1);
  });

  test("a request's _meta and a protocol error pass through", async () => {
    const result = await hub.client.callTool({ name: 'old_do', _meta: { trace: 'abc' } });
    expect(JSON.parse(textOf(result))._meta).toEqual({ trace: 'abc', progressToken: expect.any(Number) });
    const error = { code: -32050, message: 'quota', data: { left: 0 } };
    await expect(hub.call('old_do', { error })).rejects.toMatchObject({
      ...error,
      message: expect.stringMatching(/quota$/),
    });
  });

  test("all progress arrives before the result, under the caller's token", async () => {
    await hub.client.callTool({ name: 'old_do', arguments: { steps: 3 }, _meta: { progressToken: 'mine' } });
    expect(heardOf('progress')).toEqual([1, 2, 3].map((progress) => ({ progressToken: 'mine', progress })));
  });

  test('cancelling one call leaves the other running', async () => {
    const gate = join(box.root, 'gate');
    const cancel = new AbortController();
    const kept = hub.json('old_do', { waitFor: gate });
    const dropped = hub.call('old_do', { hang: true }, { signal: cancel.signal });
    const { id } = await until('the call', () =>
      journal(log, 'tools/call').find(({ params }) => params.arguments?.hang),
    );
    cancel.abort();
    await expect(dropped).rejects.toThrow();
    await expect
      .poll(() => journal(log, 'notifications/cancelled').map(({ params }) => params.requestId))
      .toEqual([id]);
    writeFileSync(gate, '');
    expect((await kept).name).toBe('do');
  });

  test("an older provider's requests reach the client, and the tool runs once", async () => {
    const before = journal(log, 'tools/call').length;
    const ask = [
      { method: 'elicitation/create', params: FORM },
      { method: 'roots/list' },
      { method: 'sampling/createMessage', params: { messages: [], maxTokens: 1 } },
    ];
    expect(await hub.json('proxy', { action: 'call', path: 'old_do', args: { ask } })).toEqual([
      { action: 'accept', content: { name: 'Ada (Who?)' } },
      { roots: [{ uri: 'file:///from/client' }] },
      { error: { code: -32601, message: 'sampling/createMessage: the client does not support it' } },
    ]);
    expect(journal(log, 'tools/call')).toHaveLength(before + 1);
  });

  test("a 2026 provider's input-required result reaches the client", async () => {
    expect(await hub.text('new_greet')).toBe('hello Ada (Who?), again');
  });

  test('structured content that is no object suits its listed schema', async () => {
    await hub.client.listTools();
    expect((await hub.call('new_numbers')).structuredContent).toEqual(
      sdk === 'modern' ? [1] : { result: [1] },
    );
  });

  test("log messages of both generations arrive, at the client's level", async () => {
    if (sdk === 'legacy') await hub.client.setLoggingLevel('info');
    const _meta = sdk === 'modern' ? { 'io.modelcontextprotocol/logLevel': 'info' } : {};
    for (const level of ['debug', 'error']) {
      const notify = { method: 'notifications/message', params: { level, logger: 'db', data: { level } } };
      await hub.client.callTool({ name: 'old_do', arguments: { notify }, _meta });
    }
    await hub.client.callTool({ name: 'new_echo', arguments: { region: 'eu' }, _meta });
    await expect
      .poll(() => heardOf('message'))
      .toMatchObject([{ level: 'error', logger: 'db', data: { level: 'error' } }, { data: 'echoing eu' }]);
    expect(journal(log, 'logging/setLevel')).toMatchObject([{ params: { level: 'info' } }]);
  });

  test('updates and list changes of both generations arrive, also after a restart', async () => {
    const uris = ['memo://a', 'note://today'];
    if (sdk === 'modern') await hub.client.listen({ resourceSubscriptions: uris });
    else for (const uri of uris) await hub.client.subscribeResource({ uri });
    await until('the subscription', () => journal(log, 'resources/subscribe').length === 1);
    await hub.call('old_do', { exit: 1 });
    await untilState(hub, 'old');
    await until('the subscription anew', () => journal(log, 'resources/subscribe').length === 2);

    heard.length = 0;
    await hub.call('old_do', {
      addTool: 'late',
      notify: { method: 'notifications/resources/updated', params: { uri: uris[0] } },
    });
    await hub.call('new_change');
    await expect.poll(() => heardOf('resources/updated').map(({ uri }) => uri)).toEqual(uris);
    await until('list_changed', () => heardOf('tools/list_changed').length > 0);
    await expect.poll(() => toolNames(hub)).toEqual(expect.arrayContaining(['old_late', 'new_late']));
  });
});
