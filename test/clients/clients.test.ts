import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { installPackages, offline } from '../support/packages.ts';
import { DEVTAP } from '../support/sandbox.ts';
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
  MCP_INSPECTOR_SECRET_STORE: 'memory',
};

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
    '.codex/config.toml': 'check_for_update_on_startup = false\n\n[analytics]\nenabled = false\n',
    '.gemini/settings.json': {
      general: { enableAutoUpdate: false },
      privacy: { usageStatisticsEnabled: false },
    },
  });
  await box.run(['install', '--adapter', 'claude-code,codex,gemini,opencode', '--auto-loop']);
  await box.run(['--', 'node', 'cart.js'], { cwd });

  const start = (program, args, input) =>
    box.spawn(...offline(join(modules, program), args), { cwd, env: QUIET, input });
  const run = async (program, ...args) => {
    const { code, stdout, stderr } = await start(program, args, '').exited;
    expect(code, stdout + stderr).toBe(0);
    return stdout + stderr;
  };

  const claudeProgram = `@anthropic-ai/claude-code-linux-${process.arch}/claude`;

  test(`Claude Code ${claude} is kept going by the hook, once`, async () => {
    const args = [join(import.meta.dirname, 'with-mock-model.js'), join(modules, claudeProgram), '-p', 'hi'];
    const { stdout } = await box.spawn(...offline(process.execPath, args), { cwd, env: QUIET, input: '' })
      .exited;
    expect(stdout.match(/^sent: .*devtap: this is failing now.*SyntaxError/gm), stdout).toHaveLength(1);
  });

  test(`Claude Code ${claude} connects`, async () => {
    expect(await run(claudeProgram, 'mcp', 'list')).toMatch(/devtap: .*--hub - \S+ Connected/);
  });

  test(`Gemini CLI ${gemini} connects`, async () => {
    expect(await run('.bin/gemini', 'mcp', 'list')).toMatch(/devtap: .*--hub.* - Connected/);
  });

  test(`OpenCode ${opencode} connects`, async () => {
    expect(await run(`opencode-linux-${process.arch}/bin/opencode`, 'mcp', 'list')).toMatch(
      /devtap \S*connected/,
    );
  });

  test(`Codex ${codex} calls hub_get_build_errors and gets the error`, async () => {
    const server = start('.bin/codex', ['app-server'], undefined);
    const send = (message) => server.child.stdin.write(`${JSON.stringify(message)}\n`);
    const ask = async (method, params) => {
      send({ id: method, method, params });
      const messages = () =>
        server.stdout
          .split('\n')
          .slice(0, -1)
          .map((line) => JSON.parse(line));
      const { result, error } = await until(method, () => messages().find(({ id }) => id === method), 60_000);
      expect(error).toBeUndefined();
      return result;
    };
    await ask('initialize', { clientInfo: { name: 'test', version: '1.0.0' } });
    send({ method: 'initialized' });
    const { thread } = await ask('thread/start', { cwd });
    const call = { threadId: thread.id, server: 'devtap', tool: 'hub_get_build_errors', arguments: {} };
    const [{ text }] = (await ask('mcpServer/tool/call', call)).content;
    expect(text).toMatch(/\[devtap: node cart\.js\] Build failed \(exit code 1\).*cart\.js:1.*SyntaxError/s);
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
