import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { clientNames } from '../../src/install/clients/index.ts';
import { sharedSandbox } from '../support/fixtures.ts';
import { bearer, httpClient, httpHub, INITIALIZE, issueToken, MCP_HEADERS, send } from '../support/http.ts';
import { ROOT } from '../support/sandbox.ts';
import { surfaceOf } from './surface.ts';

const PINNED = join(import.meta.dirname, 'surface.txt');
const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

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

  test('lists its own tools in under 24 KB', async () => {
    const { tools } = await (
      await box.hub({ env: { DEVTAP_HOME: join(box.root, 'empty') } })
    ).client.listTools();
    expect(Buffer.byteLength(JSON.stringify(tools))).toBeLessThan(24_000);
  });
});
