import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { httpClient, httpHub, issueToken } from '../support/http.ts';
import { until } from '../support/until.ts';
import { handlerSetter, journal, scripted } from './support.ts';

const box = sharedSandbox();
const log = join(box.root, 'journal');
const ask = [
  {
    method: 'elicitation/create',
    params: { message: 'Who?', requestedSchema: { type: 'object', properties: {} } },
  },
];
const clients = {};
let visits = 0;

beforeAll(async () => {
  box.config({ mcpServers: { old: scripted({ journal: log, askAtStart: { method: 'roots/list' } }) } });
  const [{ url }, token] = await Promise.all([
    httpHub(box, [], { cwd: box.project('shop') }),
    issueToken(box),
  ]);
  for (const sdk of ['legacy', 'modern'] as const) {
    const on = await handlerSetter(sdk);
    clients[sdk] = await httpClient(box, sdk, url, token, (client) => {
      client.registerCapabilities({ elicitation: { form: {}, url: {} } });
      on(client, 'elicitation/create', ({ params }) => {
        if (params.url) visits++;
        return { action: 'accept', content: params.url ? undefined : { name: sdk } };
      });
    });
  }
});

test('outside a call it gives no roots, so a server keeps its own folders', async () => {
  expect((await until('the answer', () => journal(log).find(({ id }) => id === 'ask-0'))).result).toEqual({
    roots: [],
  });
});

test.each(['legacy', 'modern'])("a provider's question reaches the %s client that called", async (sdk) => {
  expect(JSON.parse(await clients[sdk].text('old_do', { ask }))).toEqual([
    { action: 'accept', content: { name: sdk } },
  ]);
});

test('an error that asks for a visit to a URL becomes an input request for a 2026 client', async () => {
  const elicitations = [
    { mode: 'url', message: 'Sign in', url: 'https://example.com/', elicitationId: 'one' },
  ];
  const error = { code: -32042, message: 'Sign in first', data: { elicitations } };
  await expect(clients.legacy.call('old_do', { error })).rejects.toMatchObject({
    code: error.code,
    data: error.data,
  });
  expect(await clients.modern.text('old_do', { error })).toBe('Sign in first');
  expect(visits).toBe(1);
});

test('a question never goes to a client that it may not be meant for', async () => {
  const waitFor = join(box.root, 'gate');
  const other = clients.legacy.call('old_do', { waitFor });
  await until('the other call', () =>
    journal(log, 'tools/call').some(({ params }) => params.arguments.waitFor),
  );
  expect(await clients.modern.text('old_do', { ask })).toContain('several have calls under way');
  writeFileSync(waitFor, '');
  await other;
});
