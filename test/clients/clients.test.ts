import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { sandbox, sharedSandbox } from '../support/fixtures.ts';
import { installPackages, offline } from '../support/packages.ts';
import { DEVTAP, ROOT } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

const PACKAGES = [
  '@anthropic-ai/claude-code',
  '@openai/codex',
  '@google/gemini-cli',
  'opencode-ai',
  '@modelcontextprotocol/inspector',
];

const QUIET = {
  DISABLE_TELEMETRY: '1',
  DISABLE_AUTOUPDATER: '1',
  CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1',
  GEMINI_CLI_TRUST_WORKSPACE: 'true',
  OPENCODE_DISABLE_AUTOUPDATE: '1',
  OPENCODE_DISABLE_MODELS_FETCH: '1',
  OPENCODE_DISABLE_DEFAULT_PLUGINS: '1',
  // OpenCode installs a package once it has a plugin, and would try for over a minute.
  npm_config_offline: 'true',
  MCP_INSPECTOR_SECRET_STORE: 'memory',
};

const MOCK_URL = 'http://127.0.0.1:8787';

const CODEX_CONFIG = `check_for_update_on_startup = false
model = "gpt-5.5"
model_provider = "mock"

[model_providers.mock]
name = "mock"
base_url = "${MOCK_URL}/v1"
wire_api = "responses"

[analytics]
enabled = false
`;

const { modules, remove } = installPackages(
  'clients',
  PACKAGES.map((name) => `${name}@latest`),
);
afterAll(remove);

const versionOf = (name) => JSON.parse(readFileSync(join(modules, name, 'package.json'), 'utf8')).version;
const [claude, codex, gemini, opencode, inspector] = PACKAGES.map(versionOf);

describe('with no account and no network', async () => {
  const box = sharedSandbox();
  const cwd = box.project('shop', { 'cart.js': 'const total = (1;\n' });
  box.write(box.home, {
    '.claude.json': { projects: { [cwd]: { hasTrustDialogAccepted: true } } },
    '.codex/config.toml': CODEX_CONFIG,
    '.config/opencode/opencode.json': {
      provider: { anthropic: { options: { baseURL: `${MOCK_URL}/v1` }, models: { mock: {} } } },
    },
    '.gemini/settings.json': {
      general: { enableAutoUpdate: false },
      security: { auth: { selectedType: 'gemini-api-key' } },
      privacy: { usageStatisticsEnabled: false },
    },
  });
  await box.run(['install', '--adapter', 'claude-code,codex,gemini,opencode', '--auto-loop', '--after-edit']);
  await box.run(['--', 'node', 'cart.js'], { cwd });

  const start = (program, args, input) =>
    box.spawn(...offline(join(modules, program), args), { cwd, env: QUIET, input });
  const run = async (program, ...args) => {
    const { code, stdout, stderr } = await start(program, args, '').exited;
    expect(code, stdout + stderr).toBe(0);
    return stdout + stderr;
  };

  const claudeProgram = `@anthropic-ai/claude-code-linux-${process.arch}/claude`;

  const opencodeProgram = `opencode-linux-${process.arch}/bin/opencode`;

  /** Starts Codex's own API, and gives a function that asks it. */
  async function codexServer(server = start('.bin/codex', ['app-server'], undefined)) {
    onTestFinished(() => void server.child.stdin.end());
    const send = (message) => server.child.stdin.write(`${JSON.stringify(message)}\n`);
    const messages = () =>
      server.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    const ask = async (method, params) => {
      send({ id: method, method, params });
      const { result, error } = await until(method, () => messages().find(({ id }) => id === method), 60_000);
      expect(error).toBeUndefined();
      return result;
    };
    await ask('initialize', { clientInfo: { name: 'test', version: '1.0.0' } });
    send({ method: 'initialized' });
    return ask;
  }

  test(`Codex ${codex} finds both hooks, and doctor knows whether they are trusted`, async () => {
    const doctor = async () => (await box.run(['doctor', '-a', 'codex'], { cwd })).stdout;
    const ask = await codexServer();
    const [{ hooks }] = (await ask('hooks/list', { cwds: [cwd] })).data;
    expect((await doctor()).match(/with \/hooks/g)).toHaveLength(2);
    expect(hooks.map(({ trustStatus }) => trustStatus)).toEqual(['untrusted', 'untrusted']);
    // This is what /hooks saves. The turns below need it.
    for (const { key, currentHash } of hooks) {
      appendFileSync(
        join(box.home, '.codex/config.toml'),
        `\n[hooks.state.${JSON.stringify(key)}]\ntrusted_hash = "${currentHash}"\n`,
      );
    }
    expect(await doctor()).not.toContain('with /hooks');
  });

  const BAD_CODE = 'export const tax: number = "high";';
  const AGENTS = [
    {
      name: `Claude Code ${claude}`,
      command: [claudeProgram, '-p', 'hi', '--permission-mode', 'acceptEdits'],
      edit: (file_path) => ({ name: 'Write', input: { file_path, content: BAD_CODE } }),
    },
    {
      name: `Codex ${codex}`,
      command: ['.bin/codex', 'exec', '--skip-git-repo-check', '--sandbox', 'workspace-write', 'hi'],
      edit: (file) => ({
        name: 'apply_patch',
        input: `*** Begin Patch\n*** Add File: ${file}\n+${BAD_CODE}\n*** End Patch`,
      }),
    },
    {
      name: `Gemini CLI ${gemini}`,
      command: ['.bin/gemini', '-m', 'gemini-2.5-pro', '--approval-mode', 'auto_edit', '-p', 'hi'],
      edit: (file_path) => ({ name: 'write_file', input: { file_path, content: BAD_CODE } }),
    },
    {
      name: `OpenCode ${opencode}`,
      command: [opencodeProgram, 'run', '-m', 'anthropic/mock', 'hi'],
      edit: (filePath) => ({ name: 'write', input: { filePath, content: BAD_CODE } }),
      hasNoEndOfTurn: true,
    },
  ];

  /** Runs one turn, and gives the requests that the model got. */
  async function turn([program, ...args], folder, call = undefined) {
    const mock = [join(import.meta.dirname, 'with-mock-model.js'), join(modules, program), ...args];
    const env = { ...QUIET, PWD: folder, MOCK_CALL: JSON.stringify(call) };
    const { code, stdout, stderr } = await box.spawn(...offline(process.execPath, mock), {
      cwd: folder,
      env,
      input: '',
    }).exited;
    expect(code, stderr).toBe(0);
    return stdout.match(/^sent: .*/gm);
  }

  for (const [index, { name, command, edit, hasNoEndOfTurn }] of AGENTS.entries()) {
    test.skipIf(hasNoEndOfTurn)(`${name} is kept going by the end-of-turn hook, once`, async () => {
      const requests = await turn(command, cwd);
      expect(requests.filter((request) => /attempt 1 of 5.*SyntaxError/.test(request))).toHaveLength(1);
      expect(requests.join()).not.toContain('attempt 2 of 5');
    });

    test(`${name} is told what its edit broke, with the edit's result`, async () => {
      const folder = box.project(`edited-${index}`, {
        'tsconfig.json': { compilerOptions: { noEmit: true } },
        'cart.ts': 'export {};\n',
      });
      const watcher = box.start(['--tag', 'types', '--', join(ROOT, 'node_modules/.bin/tsc'), '--watch'], {
        cwd: folder,
      });
      onTestFinished(() => void watcher.child.kill());
      await until('the first build', () => watcher.stdout.includes('Found 0 errors'), 60_000);

      const requests = await turn(command, folder, edit(join(folder, 'tax.ts')));
      const afterEdit = requests.find((request) => request.includes('const tax: number'));
      expect(afterEdit).toMatch(/devtap.*tax\.ts.*not assignable/);
    });
  }

  test(`Claude Code ${claude} connects`, async () => {
    expect(await run(claudeProgram, 'mcp', 'list')).toMatch(/devtap: .*--hub - \S+ Connected/);
  });

  test(`Gemini CLI ${gemini} connects`, async () => {
    expect(await run('.bin/gemini', 'mcp', 'list')).toMatch(/devtap: .*--hub.* - Connected/);
  });

  test(`OpenCode ${opencode} connects`, async () => {
    expect(await run(opencodeProgram, 'mcp', 'list')).toMatch(/devtap \S*connected/);
  });

  test(`Codex ${codex} calls hub_get_build_errors and gets the error`, async () => {
    const ask = await codexServer();
    const { thread } = await ask('thread/start', { cwd });
    const call = { threadId: thread.id, server: 'devtap', tool: 'hub_get_build_errors', arguments: {} };
    const [{ text }] = (await ask('mcpServer/tool/call', call)).content;
    expect(text).toMatch(/\[devtap: node cart\.js\] Build failed \(exit code 1\).*cart\.js:1.*SyntaxError/s);
  });

  test("servers added by each client's own command are imported, and work in Codex after a move", async () => {
    const own = sandbox();
    const folder = own.project('mall');
    own.write(own.home, { '.codex/config.toml': CODEX_CONFIG });
    const inOwn = (program, args, { input } = { input: '' }) =>
      own.spawn(...offline(join(modules, program), args), {
        cwd: folder,
        env: { ...QUIET, SHOP_TOKEN: 'made-up' },
        input,
      });
    const server = [
      process.execPath,
      join(ROOT, 'node_modules/@modelcontextprotocol/server-everything/dist/index.js'),
    ];
    await inOwn(claudeProgram, ['mcp', 'add', 'a', '-e', 'FROM=claude', '--', ...server]).exited;
    await inOwn('.bin/codex', ['mcp', 'add', 'b', '--', ...server]).exited;
    appendFileSync(join(own.home, '.codex/config.toml'), 'env_vars = ["SHOP_TOKEN"]\n');
    await inOwn('.bin/gemini', ['mcp', 'add', '-e', 'FROM=gemini', 'c', ...server]).exited;
    await inOwn(opencodeProgram, ['mcp', 'add', 'd', '--', ...server, 'stdio']).exited;

    const { servers } = JSON.parse(
      (await own.run(['hub', 'import', '--move', '--json'], { cwd: folder })).stdout,
    );
    expect(servers.map(({ name, action }) => `${action} ${name}`).sort()).toEqual([
      'add a',
      'add b',
      'add c',
      'add d',
    ]);

    const ask = await codexServer(inOwn('.bin/codex', ['app-server'], {}));
    const { thread } = await ask('thread/start', { cwd: folder });
    const call = { threadId: thread.id, server: 'devtap', tool: 'b_get-env', arguments: {} };
    expect((await ask('mcpServer/tool/call', call)).content[0].text).toContain('"SHOP_TOKEN": "made-up"');
  });

  test.for(['legacy', 'modern'])(
    `Inspector ${inspector} passes the %s tool list under --strict`,
    async (era) => {
      box.write(cwd, {
        'inspect.json': {
          mcpServers: { devtap: { command: process.execPath, args: [DEVTAP, '--hub', '--manage'] } },
        },
      });
      const server = ['--config', 'inspect.json', '--server', 'devtap', '--protocol-era', era];
      const output = await run(
        '.bin/mcp-inspector',
        '--cli',
        ...server,
        '--method',
        'tools/list',
        '--strict',
      );
      expect(output).toContain('hub_get_build_errors');
      expect(output).not.toMatch(/^(warning|error)/im);
    },
  );
});
