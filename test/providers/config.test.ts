import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkConfig } from '../../src/cli/check-config.ts';
import { sharedSandbox } from '../support/fixtures.ts';

const box = sharedSandbox();
const read = (content) => checkConfig(box.config(content));
const folder = dirname(box.config({}));

test('the three shapes load unchanged', () => {
  const tools = [
    { upstream: 'brave_web_search', alias: 'search', enabled: true },
    { upstream: 'other', enabled: false },
  ];
  const { specs, errors, warnings } = read({
    categories: {
      web: {
        providers: [{ name: 'brave', transport: 'stdio', command: 'npx', env: { KEY: ['k1', 'k2'] }, tools }],
      },
    },
    mcpServers: {
      files: { type: 'stdio', command: 'python', args: ['srv.py'], cwd: 'sub', enabled: true },
      remote: { type: 'sse', url: 'http://localhost/events', headers: {}, query: {} },
    },
    servers: { calculator: { prefix: 'calc', command: 'npx', args: [], uri: null, env: null, notes: null } },
  });
  expect([errors, warnings]).toEqual([[], []]);
  expect(specs).toMatchObject([
    { prefix: 'files', transports: [{ cwd: join(folder, 'sub') }] },
    { prefix: 'remote', transports: [{ transport: 'sse' }] },
    { prefix: 'calc', transports: [{ cwd: folder }] },
    {
      prefix: 'web_brave',
      transports: [{ env: { KEY: 'k1' } }, { env: { KEY: 'k2' } }],
      tools: [{ alias: 'search' }],
    },
  ]);
});

test('variables expand, and one that is not set is named', () => {
  vi.stubEnv('CITY', 'Oslo');
  onTestFinished(() => void vi.unstubAllEnvs());
  const args = ['CITY', 'env:CITY', 'NOWHERE:-here'].map((name) => `\${${name}}`);
  const { specs, errors } = read({
    mcpServers: { a: { command: 'x', args }, b: { command: `\${NOWHERE}` } },
  });
  expect(specs[0].transports).toMatchObject([{ args: ['Oslo', 'Oslo', 'here'] }]);
  expect(errors).toEqual([
    expect.stringMatching(/config\.jsonc:\d+:\d+: b: the variable NOWHERE is not set/),
  ]);
});

describe('encodings', () => {
  const text = '// café\r\n{\r\n  "mcpServers": { "a": { "command": "é", }, },\r\n}\r\n';
  test.each([
    ['UTF-8 with a BOM', Buffer.from(`\uFEFF${text}`)],
    ['UTF-16 LE', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16 without a BOM', Buffer.from(text, 'utf16le')],
  ])('%s loads, with CRLF and trailing commas', (_, bytes) => {
    expect(read(bytes)).toMatchObject({ errors: [], specs: [{ transports: [{ command: 'é' }] }] });
  });

  test('a legacy code page is named as the cause', () => {
    expect(read(Buffer.from(text, 'latin1')).errors).toEqual([
      expect.stringMatching(/:1: .*Save the file as UTF-8/),
    ]);
  });
});

test.each([
  ['{\n "mcpServers": {\n  "a": { "command": "x" "args": [] } } }', /:3:25: a comma is missing/],
  ['{ "mcpServers": { "a": { "comand": "x" } } }', /:1:26: unknown key "comand".*Did you mean "command"/],
  ['{ "mcpServers": { "a": { "command": "x", "args": "-y" } } }', /:1:42: .*give a list/],
  ['{ "mcpServers": { "a": { "url": "localhost:3000" } } }', /:1:26: a: this is no http/],
  ['{ "mcpServers": { "a": { "url": "http://x", "type": "ws" } } }', /:1:45: .*"stdio"/],
  ['{ "mcpServers": [] }', /:1:3: mcpServers/],
  ['{ "kits": ["none"] }', /there is no kit "none"/],
  ['[]', /:1:1: the file must hold one \{ object \}/],
])('%s gives a place and a fix', (content, message) => {
  expect(read(content).errors).toEqual([expect.stringMatching(message)]);
});
