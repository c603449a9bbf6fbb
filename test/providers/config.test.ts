import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkConfig } from '../../src/cli/check-config.ts';
import { JsoncDocument } from '../../src/config/jsonc.ts';
import { obstacleToStart } from '../../src/config/providers/command.ts';
import { environmentFor } from '../../src/config/providers/environment.ts';
import { readProviders } from '../../src/config/providers/read.ts';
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

describe('how a program is started', () => {
  const project = box.project('my shop', {
    '.env': '\uFEFFexport A="from file"\r\nB=2\r\n',
    'my server': '',
  });
  const configOf = (entry, file = join(folder, 'config.jsonc')) =>
    readProviders(new JsoncDocument(file, JSON.stringify({ servers: { s: entry } })), project).specs[0]
      .transports[0];

  test('the project is a variable, and envFile gives way to env', () => {
    const entry = {
      command: 'x',
      args: [`\${A}`],
      cwd: `\${workspaceFolder}`,
      envFile: `\${project}/.env`,
      env: { B: 3 },
    };
    expect(configOf(entry)).toMatchObject({
      args: ['from file'],
      cwd: project,
      env: { A: 'from file', B: '3' },
    });
  });

  test("a URL is sent only those of envFile's values that its entry names", () => {
    const entry = { url: 'http://localhost', envFile: `\${project}/.env`, headers: { Key: `\${B}` } };
    expect(configOf(entry).headers).toEqual({ Key: '2' });
  });

  test.each([
    [`node "a b.js" --name='c d' e\\ f ""`, ['node', 'a b.js', '--name=c d', 'e f', '', 'last']],
    [`node \${project}/s.js C:\\srv`, ['node', `${project}/s.js`, 'C:\\srv', 'last']],
    [join(project, 'my server'), [join(project, 'my server'), 'last']],
  ])('the command %s', (command, words) => {
    const config = configOf({ command, args: ['last'] });
    expect([config.command, ...config.args]).toEqual(words);
  });

  test("Magg's paths are tried from above .magg, but only those that are not found beside the file", () => {
    const root = box.project('magg', { 'srv/main.py': '', 'both.py': '', '.magg/both.py': '' });
    const cwdOf = (entry) => configOf(entry, join(root, '.magg', 'config.json')).cwd;
    expect(cwdOf({ command: 'python srv/main.py' })).toBe(root);
    expect(cwdOf({ command: 'python', args: ['-m', 'srv.main'] })).toBe(root);
    expect(cwdOf({ command: 'python main.py', cwd: 'srv' })).toBe(join(root, 'srv'));
    expect(cwdOf({ command: 'python both.py' })).toBe(join(root, '.magg'));
  });

  test("SuperMCP's path to a clone leads into the clone", () => {
    const entry = { command: 'python', args: ['.mcps/remote/s/server.py'], url: 'https://example.com/s.git' };
    expect(configOf(entry).args).toEqual(['./server.py']);
    expect(configOf({ ...entry, cwd: '.mcps/remote/s/src' })).toMatchObject({
      cwd: './src',
      args: ['../server.py'],
    });
  });

  test.each([
    [{ command: 'no-such-program' }, /no-such-program was not found/],
    [{ command: join(project, 'my server') }, /is not executable/],
    [{ command: 'node gone.js' }, /gone\.js does not exist/],
    [{ command: 'node', cwd: 'gone' }, /its folder .*gone does not exist/],
    [{ command: 'node -e 0' }, /^$/],
  ])('what keeps %j from starting', (entry, obstacle) => {
    expect(obstacleToStart(configOf(entry)) ?? '').toMatch(obstacle);
  });

  test('proxy, certificate and display variables pass, and secrets do not', () => {
    const passed = { https_proxy: 'a', NO_PROXY: 'b', REQUESTS_CA_BUNDLE: 'c', WAYLAND_DISPLAY: 'd' };
    for (const [name, value] of Object.entries({ ...passed, API_KEY: 'e' })) vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(environmentFor({}, false)).toMatchObject(passed);
    expect(environmentFor({}, false)).not.toHaveProperty('API_KEY');
  });
});
