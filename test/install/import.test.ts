import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseJsonc } from 'jsonc-parser';
import { parse as parseToml } from 'smol-toml';
import { describe, expect, test } from 'vitest';
import { CLIENTS } from '../../src/install/clients/index.ts';
import { ImportPlan } from '../../src/install/import/plan.ts';
import { sandbox } from '../support/fixtures.ts';
import { ROOT } from '../support/sandbox.ts';

const read = (...path) => readFileSync(join(...path), 'utf8');

/** Plans an import of these files, without a process. */
function planOf(homeFiles, projectFiles = () => ({}), config = {}) {
  const box = sandbox();
  const root = box.project('shop', projectFiles());
  box.write(box.home, {
    ...(typeof homeFiles === 'function' ? homeFiles(root) : homeFiles),
    'c.jsonc': config,
  });
  const user = { scope: 'user', root: box.home, home: box.home, env: { GIT_KEY: 'set' }, platform: 'linux' };
  const sites = [user, { ...user, scope: 'project', root }];
  const plan = new ImportPlan(join(box.home, 'c.jsonc'));
  for (const site of sites) for (const client of CLIENTS) plan.read(client, site, sites);
  const actions = plan.servers.map(({ name, action, movable, notes }) =>
    [name, action, !movable && 'stays', ...notes].filter(Boolean).join(' '),
  );
  return { root, actions, errors: plan.errors, hub: parseJsonc(plan.configText ?? '{}').mcpServers };
}

const cwd = '${project}';

describe("a client's entries mean the same in the hub", () => {
  test('Codex', () => {
    const { hub } = planOf({
      '.codex/config.toml': `
[mcp_servers.db]
command = "db"
args = ["\${HOME}"]
env_vars = ["DB_URL"]
disabled_tools = ["drop"]
tool_timeout_sec = 1.5
[mcp_servers.db.tools.query]
approval_mode = "approve"
[mcp_servers."my docs"]
url = "https://docs.example/mcp"
bearer_token_env_var = "DOCS_TOKEN"
enabled_tools = []
enabled = false`,
    });
    expect(hub).toEqual({
      db: {
        command: 'db',
        args: ['$${HOME}'],
        cwd,
        env: { DB_URL: '${DB_URL:-}' },
        disabledTools: ['drop'],
        timeoutMs: 1500,
      },
      'my-docs': {
        url: 'https://docs.example/mcp',
        headers: { Authorization: 'Bearer ${DOCS_TOKEN}' },
        tools: [],
        enabled: false,
      },
    });
  });

  test('Gemini CLI and OpenCode', () => {
    const { hub, actions } = planOf({
      '.gemini/settings.json': {
        mcp: { excluded: ['old'] },
        mcpServers: {
          git: {
            command: 'git-mcp',
            cwd: './tools',
            env: { KEY: '$GIT_KEY' },
            includeTools: ['log'],
            excludeTools: ['push'],
          },
          old: { httpUrl: 'https://old.example/mcp' },
        },
      },
      '.config/opencode/opencode.json': {
        tools: { fs_write: false },
        permission: { fs_move: 'deny', fs_read: 'ask', 'web_post*': 'deny' },
        mcp: {
          fs: { type: 'local', command: ['fs', '-v'], environment: { KEY: '{env:FS_KEY}' } },
          web: { type: 'remote', url: 'https://web.example' },
        },
      },
    });
    expect(hub).toEqual({
      git: {
        command: 'git-mcp',
        cwd: '${project}/tools',
        env: { KEY: '${GIT_KEY}' },
        tools: ['log'],
        disabledTools: ['push'],
      },
      old: { type: 'http', url: 'https://old.example/mcp', enabled: false },
      fs: { command: 'fs', args: ['-v'], cwd, env: { KEY: '${FS_KEY:-}' }, disabledTools: ['write', 'move'] },
    });
    expect(actions).toContainEqual(expect.stringMatching(/^web skip stays .*blocks its tools "post\*"/));
  });

  test("Claude Code and VS Code, where a project's servers keep to its folder", () => {
    const { hub, root, actions } = planOf(
      (root) => ({
        '.claude.json': {
          projects: {
            [root]: { mcpServers: { mine: { command: 'mine' } }, disabledMcpjsonServers: ['refused'] },
          },
        },
        '.claude/settings.json': { permissions: { deny: ['mcp__mine__wipe', 'Bash(rm:*)'] } },
      }),
      () => ({
        '.mcp.json': { mcpServers: { refused: { command: 'refused' } } },
        '.vscode/mcp.json': {
          servers: {
            app: {
              command: 'node',
              args: ['${workspaceFolder}/s.js'],
              envFile: '.env',
              env: { KEY: '${input:api-key}' },
            },
            odd: { command: '${command:python.interpreterPath}' },
          },
        },
      }),
    );
    expect(hub).toEqual({
      mine: { command: 'mine', cwd: root, disabledTools: ['wipe'] },
      refused: { command: 'refused', cwd: root, enabled: false },
      app: {
        command: 'node',
        args: [`${root}/s.js`],
        cwd: root,
        envFile: `${root}/.env`,
        env: { KEY: '${API_KEY}' },
      },
    });
    expect(actions.slice(2)).toEqual([
      expect.stringMatching(/^app add stays set API_KEY/),
      expect.stringMatching(/^odd skip stays only the client knows/),
    ]);
  });
});

test('twins and devtap are skipped, and no twin unblocks a tool', () => {
  const { hub, actions, errors } = planOf(
    {
      '.cursor/mcp.json': {
        mcpServers: {
          tap: { command: 'npx', args: ['devtap', '--hub'] },
          git: { command: 'git-mcp', env: { KEY: '${env:KEY}' } },
          db: { command: 'db', disabledTools: ['drop'] },
          broken: { args: ['x'] },
        },
      },
      '.claude.json': '{\n  "mcpServers": { oops }\n}',
      '.gemini/settings.json': {
        mcpServers: {
          scm: { command: 'git-mcp', env: { KEY: '$KEY' }, excludeTools: ['push'] },
          git: { command: 'other' },
        },
      },
    },
    undefined,
    { mcpServers: { postgres: { command: 'db' } } },
  );
  expect(actions).toEqual([
    'git add',
    'db twin stays the hub\'s "postgres" offers tools that this entry blocks',
    expect.stringMatching(/^broken skip stays .*needs a "command"/),
    'scm twin',
    'git add',
  ]);
  expect(Object.keys(hub)).toEqual(['postgres', 'git', 'git-gemini']);
  expect(hub.git.disabledTools).toEqual(['push']);
  expect(errors).toEqual([expect.stringMatching(/\.claude\.json:2:\d+/)]);
});

describe.runIf(process.platform === 'linux')('--move', () => {
  const server = join(ROOT, 'node_modules/@modelcontextprotocol/server-filesystem/dist/index.js');
  const files = {
    '.cursor/mcp.json': `\uFEFF{\r\n\t"mcpServers": {\r\n\t\t// why\r\n\t\t"fs": {\r\n\t\t\t"command": "node", // inside\r\n\t\t\t"args": ["${server}", "."],\r\n\t\t\t"env": { "PW": "made-up-pw" },\r\n\t\t\t"disabledTools": ["write_file"],\r\n\t\t},\r\n\t},\r\n}`,
    '.codex/config.toml':
      'model = "m"\n\n[mcp_servers.db] # mine\ncommand = "db"\nenabled = false\nenv_vars = ["DB_URL"]\n\n[tui]\nx = 1\n',
    '.gemini/settings.json':
      '{"mcpServers":{"a.b":{"command":"ab","env":{"T":"$AB_TOKEN"}}},"mcp":{"excluded":["a.b"]}}',
  };
  const textsOf = (box) => Object.fromEntries(Object.keys(files).map((name) => [name, read(box.home, name)]));

  test('leaves each client with the hub alone, and uninstall undoes it byte for byte', async () => {
    const box = sandbox();
    box.write(box.home, files);
    const dry = await box.run(['hub', 'import', '--move', '--dry-run']);
    expect(dry.stdout).toMatch(/^fs +Cursor, ~\/\.cursor\/mcp\.json +add, move +node /m);
    expect([textsOf(box), readdirSync(box.home).sort()]).toEqual([files, ['.codex', '.cursor', '.gemini']]);

    const moved = await box.run(['hub', 'import', '--move']);
    expect(moved.code).toBe(0);
    expect(Object.keys(parseJsonc(read(box.home, '.cursor/mcp.json').slice(1)).mcpServers)).toEqual([
      'devtap',
    ]);
    // These two hand a server only the variables that its entry names.
    expect(parseToml(read(box.home, '.codex/config.toml')).mcp_servers).toEqual({
      devtap: expect.objectContaining({ env_vars: ['DB_URL'] }),
    });
    expect(JSON.parse(read(box.home, '.gemini/settings.json')).mcpServers.devtap.env).toMatchObject({
      AB_TOKEN: '$AB_TOKEN',
    });
    expect(statSync(join(box.home, '.config/devtap/config.jsonc')).mode & 0o777).toBe(0o600);

    const project = box.project('shop', { 'hello.txt': 'hi' });
    const listing = await box.run(['call', 'fs_list_directory', 'path=.'], { cwd: project });
    expect(listing.stdout).toContain('hello.txt');

    const dryUndo = await box.run(['uninstall', '--dry-run']);
    expect(dryUndo.stdout).toContain('would restore server "fs"');
    expect(JSON.stringify([dry, moved, dryUndo])).not.toContain('made-up-pw');
    await box.run(['uninstall', '--yes']);
    expect(textsOf(box)).toEqual(files);
    expect(readdirSync(join(box.data, 'moved'))).toEqual([]);
  });

  test('servers return into files that were rewritten since', async () => {
    const box = sandbox();
    box.write(box.home, files);
    await box.run(['hub', 'import', '--move']);
    box.write(box.home, {
      '.cursor/mcp.json': { mcpServers: { fs: { command: 'newer' } } },
      '.codex/config.toml': 'model = "other"\n',
      '.gemini/settings.json': { theme: 'dark' },
    });
    expect((await box.run(['uninstall', '--yes'])).code).toBe(0);
    const now = textsOf(box);
    expect(JSON.parse(now['.cursor/mcp.json']).mcpServers).toEqual({ fs: { command: 'newer' } });
    expect(parseToml(now['.codex/config.toml']).mcp_servers).toEqual(
      parseToml(files['.codex/config.toml']).mcp_servers,
    );
    expect(JSON.parse(now['.gemini/settings.json'])).toEqual({
      theme: 'dark',
      mcpServers: JSON.parse(files['.gemini/settings.json']).mcpServers,
    });
  });

  test('takes nothing from a client whose hub reads another config', async () => {
    const box = sandbox();
    const mcpServers = {
      db: { command: 'db' },
      devtap: { command: 'devtap', args: ['--hub', '--config', '/other.jsonc'] },
    };
    box.write(box.home, { '.cursor/mcp.json': { mcpServers } });
    expect(await box.run(['hub', 'import', '--from', 'cursor', '--move'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('--config /other.jsonc'),
    });
    expect(JSON.parse(read(box.home, '.cursor/mcp.json'))).toEqual({ mcpServers });
  });
});
