import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { sandbox, sharedSandbox } from '../support/fixtures.ts';
import { connectClient } from '../support/mcp.ts';
import { installPackages, offline } from '../support/packages.ts';
import { ROOT } from '../support/sandbox.ts';
import { officialServer, untilState } from './support.ts';

const { modules, remove } = installPackages('servers', [
  '@modelcontextprotocol/server-memory@2026.8.31',
  '@modelcontextprotocol/server-sequential-thinking@2026.8.31',
  '@modelcontextprotocol/server-basic-vanillajs@2.0.3',
]);
afterAll(remove);

const installed = (name: string) => join(modules, '.bin', `mcp-server-${name}`);
const capabilities = {
  extensions: { 'io.modelcontextprotocol/ui': { mimeTypes: ['text/html;profile=mcp-app'] } },
};

/** Each server's command, and the calls to make. Some of them fail, as errors must be the same too. */
const SERVERS = {
  files: {
    args: [officialServer('filesystem'), '.'],
    calls: [
      ['read_text_file', { path: 'note.txt' }],
      ['list_allowed_directories'],
      ['read_text_file', { path: 'gone' }],
      ['read_text_file'],
    ],
  },
  memory: { args: [installed('memory')], calls: [['read_graph'], ['search_nodes', { query: 7 }]] },
  thinking: {
    args: [installed('sequential-thinking')],
    calls: [
      ['sequentialthinking', { thought: 'süß', thoughtNumber: 1, totalThoughts: 2, nextThoughtNeeded: true }],
    ],
  },
  app: { args: [installed('basic-vanillajs'), '--stdio'], calls: [['get-time']] },
};

/** All that a client sees of one server, less the prefix and the time. */
async function survey({ client, call }, { calls }, prefix: string, uris: string[]) {
  const { tools } = await client.listTools();
  const seen = {
    tools: tools.flatMap(({ name, execution: _, ...tool }) =>
      name.startsWith(prefix) ? { ...tool, name: name.slice(prefix.length) } : [],
    ),
    results: [],
    resources: await Promise.all(uris.map(async (uri) => (await client.readResource({ uri })).contents)),
  };
  for (const [name, args] of calls) {
    const { content, structuredContent, isError } = await call(prefix + name, args);
    seen.results.push({ content, structuredContent, isError });
  }
  return JSON.parse(JSON.stringify(seen).replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, 'TIME'));
}

describe.each(Object.entries(SERVERS))('the server %s', (name, server) => {
  const box = sharedSandbox();
  const cwd = box.project('shop', { 'note.txt': 'from disk' });
  const command = { command: process.execPath, args: server.args };

  test('is the same through the hub as directly, for clients of both generations', async () => {
    box.config({ mcpServers: { [name]: { ...command, cwd: `\${project}` } } });
    const direct = await connectClient({ ...command, sdk: 'legacy', capabilities, cwd, env: box.env });
    box.defer(direct.close);
    const { resources = [] } = direct.client.getServerCapabilities().resources
      ? await direct.client.listResources()
      : {};
    const uris = resources.map(({ uri }) => uri);
    const expected = await survey(direct, server, '', uris);
    expect(expected.results[0].isError).toBeFalsy();
    for (const sdk of ['legacy', 'modern'] as const) {
      const hub = await box.hub({ sdk, capabilities, cwd });
      await untilState(hub, name);
      expect(await survey(hub, server, `${name}_`, uris)).toEqual(expected);
      await hub.close();
    }
  }, 180_000);
});

// The example server listens on every interface.
test.runIf(process.platform === 'linux')(
  "a login to the SDK's example server reaches a running hub",
  async () => {
    const command = offline(process.execPath, [
      '--import',
      'tsx',
      join(import.meta.dirname, 'servers', 'sdk-example.ts'),
    ]);
    const { stdout, stderr } = await sandbox().spawn(...command, { cwd: ROOT }).exited;
    expect(stdout, stderr).toMatch(/devtap hub login demo[\s\S]*Hello, Ada![\s\S]*devtap hub login demo/);
  },
  180_000,
);
