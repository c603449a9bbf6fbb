import { execFileSync } from 'node:child_process';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { scripted } from '../providers/support.ts';
import { sharedSandbox } from '../support/fixtures.ts';
import { bearer, httpHub, issueToken, listenIn, send } from '../support/http.ts';
import { installPackages, offline } from '../support/packages.ts';
import { ROOT } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

const NOT_APPLICABLE = {
  'server-sse-polling': 'it tests resumable streams, which are optional and which the hub does not offer',
  'auth/cross-app-access-complete-flow':
    "it needs a company's identity provider, which devtap does not sign in to",
};

const SCHEMA_TOOL = {
  name: 'json_schema_2020_12_tool',
  description: 'Has keywords that must survive.',
  inputSchema: {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    type: 'object',
    $defs: { address: { type: 'object' } },
    properties: { address: { $ref: '#/$defs/address' } },
    additionalProperties: false,
  },
};

// The suite needs Node 22.
const nodePackage = `node-linux-${process.arch}`;
const { modules, remove } = installPackages('conformance', [
  '@modelcontextprotocol/conformance@0.1.16',
  `${nodePackage}@22`,
]);
afterAll(remove);
const node = join(modules, nodePackage, 'bin', 'node');
const suite = join(modules, '.bin', 'conformance');

describe('the hub over HTTP', async () => {
  const box = sharedSandbox();
  const fixtures = {
    command: process.execPath,
    args: [join(import.meta.dirname, 'provider.js')],
    prefix: '',
  };
  box.config({ mcpServers: { fixtures, schemas: scripted({ tools: [SCHEMA_TOOL] }, { prefix: '' }) } });
  const [hub, token] = await Promise.all([httpHub(box), issueToken(box)]);

  const health = () => send(new URL('/health', hub.url), { method: 'GET' });
  await until('both providers', async () => (await health()).json.providers.active === 2);

  // The suite cannot send a token. This adds one, and passes all else as it is, Host and Origin too.
  const relay = createServer((incoming, outgoing) => {
    const headers = { ...incoming.headers, ...bearer(token) };
    const onward = request(hub.url, { method: incoming.method, headers }, (answer) => {
      outgoing.writeHead(answer.statusCode, answer.headers).flushHeaders();
      answer.pipe(outgoing);
    });
    outgoing.on('close', () => onward.destroy());
    incoming.pipe(onward).on('error', () => outgoing.destroy());
  });
  const url = `http://127.0.0.1:${await listenIn(box, relay)}/mcp`;

  const listing = execFileSync(node, [suite, 'list', '--server'], { encoding: 'utf8' });
  const scenarios = [...listing.matchAll(/^ +- (\S+)/gm)].map(([, name]) => name);

  test.for(scenarios)('%s', async (scenario, { skip }) => {
    if (scenario in NOT_APPLICABLE) skip(NOT_APPLICABLE[scenario]);
    const { code, stdout } = await box.spawn(node, [suite, 'server', '--url', url, '--scenario', scenario])
      .exited;
    expect(stdout).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed, 0 warnings/);
    expect(code).toBe(0);
  });
});

describe('the hub as a client that signs in', () => {
  const box = sharedSandbox();
  const listing = execFileSync(node, [suite, 'list', '--client'], { encoding: 'utf8' });
  const scenarios = [...listing.matchAll(/^ +- (auth\/\S+)/gm)].map(([, name]) => name);
  const client = `${process.execPath} --import tsx test/conformance/client.ts`;

  test.for(scenarios)('%s', async (scenario, { skip }) => {
    if (scenario in NOT_APPLICABLE) skip(NOT_APPLICABLE[scenario]);
    // The suite's servers listen on every interface.
    const command = offline(node, [
      suite,
      'client',
      '--command',
      client,
      '--scenario',
      scenario,
      '--timeout',
      '90000',
    ]);
    const { code, stdout, stderr } = await box.spawn(...command, { cwd: ROOT }).exited;
    expect(stdout + stderr).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed, 0 warnings/);
    expect(code).toBe(0);
  });
});
