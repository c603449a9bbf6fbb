import { once } from 'node:events';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { clientNames } from '../../src/install/clients/index.ts';
import { sandbox, sharedSandbox } from '../support/fixtures.ts';
import { bearer, httpClient, httpHub, INITIALIZE, issueToken, MCP_HEADERS, send } from '../support/http.ts';
import { ROOT } from '../support/sandbox.ts';
import { startUi } from '../ui/support.ts';
import { restoreDataV2 } from './data-v2.ts';
import { jsonSurface, surfaceOf } from './surface.ts';

const PINNED = join(import.meta.dirname, 'surface.txt');
const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

async function keysOfCommands(): Promise<string[]> {
  const { devtap } = restoreDataV2(sandbox());
  const keys: string[] = [];
  for (const command of ['status', 'drain'])
    keys.push(
      ...jsonSurface(JSON.parse(await devtap(command, '--json', '--reader', 'agent')), `json ${command}`),
    );
  return [...new Set(keys)];
}

describe('the public surface', async () => {
  const box = sharedSandbox();
  const cwd = box.project('shop');
  const [instance, token] = await Promise.all([box.instance(cwd), issueToken(box)]);
  const hub = await httpHub(box, ['--manage'], { cwd });
  const { client, call } = await httpClient(box, 'legacy', hub.url, token);

  test('has lost nothing, and all of it is pinned', async () => {
    const schemas = {
      config: readJson('umcp.config.schema.json'),
      project: readJson('schemas/devtap.schema.json'),
    };
    const present = [
      ...(await surfaceOf(client, schemas)),
      ...clientNames().map((name) => `adapter ${name}`),
      ...(await keysOfCommands()),
    ];
    const pinned = readFileSync(PINNED, 'utf8').split('\n').filter(Boolean);
    const added = present.filter((name) => !pinned.includes(name));
    if (process.env.PIN) appendFileSync(PINNED, added.map((name) => `${name}\n`).join(''));

    expect(
      pinned.filter((name) => !present.includes(name)),
      'Released names must keep working',
    ).toEqual([]);
    expect(added, 'Pin new names with: PIN=1 npm test -- surface').toEqual([]);
  });

  test('keeps its routes', async () => {
    const headers = { ...bearer(token), ...MCP_HEADERS };
    const { endpoint } = JSON.parse((await call('hub_start_debug_session', { appid: 'a' })).content[0].text);
    const answers = await Promise.all([
      send(new URL('/health', hub.url), { method: 'GET' }),
      send(new URL('/metrics', hub.url), { method: 'GET', headers }),
      send(new URL('/tools/instances_list', hub.url), { headers, body: {} }),
      send(new URL('/mcp', hub.url), { headers, body: INITIALIZE }),
      send(`http://127.0.0.1:${instance.registration.port}/mcp`, { headers, body: INITIALIZE }),
      send(endpoint, { body: { appid: 'a', message: 'here', data: {}, level: 'info' } }),
    ]);
    expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(200));
    expect(new URL(endpoint).pathname).toMatch(/^\/debug\/[^/]+$/);
  });

  test('keeps the routes of the older event stream', async () => {
    const stream = await fetch(new URL('/sse', hub.url), { headers: bearer(token) });
    const events = stream.body.pipeThrough(new TextDecoderStream()).getReader();
    const [, path] = /event: endpoint\ndata: (\/messages\?\S+)/.exec((await events.read()).value);
    const headers = { ...bearer(token), ...MCP_HEADERS };
    expect((await send(new URL(path, hub.url), { headers, body: INITIALIZE })).status).toBe(202);
    await events.cancel();
  });

  test("keeps the web page's address and routes", async () => {
    const ui = await startUi(box);
    expect(ui.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/#token=[\w-]+/);
    const headers = bearer(ui.token);
    const body = { project: instance.registration.id, tool: 'logs_clear', args: {} };
    const answers = await Promise.all([
      send(ui.origin, { method: 'GET' }),
      send(`${ui.origin}/api/ping`, { method: 'GET', headers }),
      send(`${ui.origin}/api/control`, { headers, body }),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 200]);
    const live = new WebSocket(`${ui.origin.replace('http', 'ws')}/api/live`, ui.token);
    await once(live, 'open');
    live.terminate();
  });

  test('lists its own tools in under 24 KB', async () => {
    const { tools } = await (
      await box.hub({ env: { DEVTAP_HOME: join(box.root, 'empty') } })
    ).client.listTools();
    expect(Buffer.byteLength(JSON.stringify(tools))).toBeLessThan(24_000);
  });
});
