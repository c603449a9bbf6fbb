import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseJsonc } from 'jsonc-parser';
import { parse as parseToml } from 'smol-toml';
import { describe, expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { CLIENTS, clientNames } from '../../src/install/clients/index.ts';
import { sandbox } from '../support/fixtures.ts';
import { DEVTAP } from '../support/sandbox.ts';
import { KEYS, Terminal } from '../support/terminal.ts';

const ALL = clientNames().join();

/** Every path below a folder, with each file's mode and bytes. */
function snapshot(folder) {
  const describeFile = (path) =>
    statSync(path).isFile() ? [lstatSync(path).mode, readFileSync(path, 'latin1')] : 'folder';
  const names = readdirSync(folder, { recursive: true }).sort();
  return Object.fromEntries(names.map((name) => [name, describeFile(join(folder, name))]));
}

const read = (...path) => readFileSync(join(...path), 'utf8').replace(/^\uFEFF/, '');

describe.runIf(process.platform === 'linux')('install', () => {
  test('gives every client the hub by absolute paths, and uninstall leaves nothing', async () => {
    const box = sandbox();
    const env = { DEVTAP_HOME: join(box.root, 'data') };
    const flags = ['--session', 'shop', '--store', 'file', '--config', 'my.jsonc'];
    expect(
      (await box.run(['install', '-a', ALL, '--auto-loop', '--after-edit', '--skill', ...flags], { env }))
        .code,
    ).toBe(0);

    const args = [DEVTAP, '--hub', ...flags.slice(0, -1), join(box.home, 'my.jsonc')];
    const entry = { command: process.execPath, args, env };
    const json = (path) => parseJsonc(read(box.home, path));
    for (const path of [
      '.claude.json',
      '.config/Claude/claude_desktop_config.json',
      '.cursor/mcp.json',
      '.gemini/settings.json',
    ]) {
      expect(json(path).mcpServers.devtap).toMatchObject(entry);
    }
    expect(json('.config/Code/User/mcp.json').servers.devtap).toMatchObject(entry);
    expect(json('.config/opencode/opencode.json').mcp.devtap).toMatchObject({
      command: [process.execPath, ...args],
      environment: env,
    });
    expect(parseToml(read(box.home, '.codex/config.toml')).mcp_servers.devtap).toEqual(entry);
    expect(json('.gemini/settings.json').hooks.AfterAgent[0].hooks[0].command).toContain(
      '--auto-loop --max-retries 5',
    );
    const drainAt = (event) => expect.stringContaining(`devtap.js drain --event ${event} --session shop`);
    expect(json('.claude/settings.json').hooks.PostToolUse).toEqual([
      {
        matcher: expect.stringContaining('Write'),
        hooks: [{ type: 'command', command: drainAt('PostToolUse') }],
      },
    ]);
    expect(json('.cursor/hooks.json')).toMatchObject({
      version: 1,
      hooks: { postToolUse: [{ command: drainAt('postToolUse') }] },
    });
    expect(json('.copilot/hooks/devtap.json').hooks.PostToolUse).toMatchObject([
      { command: drainAt('PostToolUse') },
    ]);
    expect(read(box.home, '.config/opencode/plugins/devtap.js')).toEqual(drainAt('PostToolUse'));
    expect(
      parseYaml(read(box.home, '.claude/skills/devtap-get-build-errors/SKILL.md').split('---\n')[1]).name,
    ).toBe('devtap-get-build-errors');

    await box.run(['uninstall', '--yes'], { env });
    expect(snapshot(box.home)).toEqual({});
  });

  test("keeps all else in users' files, changes nothing twice, and is undone byte for byte", async () => {
    const box = sandbox();
    const files = {
      '.cursor/mcp.json':
        '\uFEFF{\r\n\t// mine\r\n\t"mcpServers": {\r\n\t\t"other": { "command": "x" }, // why\r\n\t},\r\n}',
      '.codex/config.toml':
        '# mine\r\nmodel = "m"  # why\r\nnote = """\r\n[mcp_servers.devtap]\r\n"""\r\n\r\n[mcp_servers.other]\r\ncommand = "x"',
      '.aider.conf.yml':
        '# mine\nlint-cmd:\n  - "python: flake8"\ntest-cmd: \'pytest -q\'  # why\nauto-test: true\n',
      '.claude.json': '{"mcpServers":{},"big":12345678901234567890}',
      '.claude/settings.json':
        '{ "hooks": { "Stop": [{ "hooks": [{ "type": "command", "command": "say done" }] }] } }\n',
      '.config/Code/User/mcp.json': Buffer.from('\uFEFF{ /* größe */ }\r\n', 'utf16le'),
      '.cursor/hooks.json': '{ "version": 1, "hooks": { "postToolUse": [{ "command": "./audit.sh" }] } }',
      '.config/opencode/opencode.jsonc': '',
      'dotfiles/gemini.json': '{\n    "theme": "dark"\n}\n',
      '.gemini/keep': '',
    };
    box.write(box.home, files);
    symlinkSync('../dotfiles/gemini.json', join(box.home, '.gemini/settings.json'));
    chmodSync(join(box.home, '.cursor/mcp.json'), 0o640);
    const before = snapshot(box.home);
    const install = (...more) => box.run(['install', '-a', ALL, '--auto-loop', '--after-edit', ...more]);

    expect((await install('--dry-run')).stdout).toMatch(/^\+\[mcp_servers\.devtap\]/m);
    expect(snapshot(box.home)).toEqual(before);

    expect((await install()).code).toBe(0);
    const after = snapshot(box.home);
    for (const [name, entry] of Object.entries(before))
      if (entry !== 'folder') expect(after[name][0]).toBe(entry[0]);
    const cursor = readFileSync(join(box.home, '.cursor/mcp.json'), 'utf8');
    expect(cursor).toMatch(/^\uFEFF\{\r\n\t\/\/ mine\r\n.*"x" \}, \/\/ why\r\n\t\t"devtap": \{\r\n\t\t\t"/s);
    expect(cursor).not.toMatch(/[^\r]\n/);
    expect(read(box.home, '.codex/config.toml').startsWith(files['.codex/config.toml'])).toBe(true);
    expect(read(box.home, '.claude.json')).toContain('12345678901234567890');
    expect(read(box.home, '.claude/settings.json')).toContain('say done');
    expect(read(box.home, 'dotfiles/gemini.json')).toContain('\n    "mcpServers": {\n        "devtap"');
    expect(parseYaml(read(box.home, '.aider.conf.yml'))).toMatchObject({
      'lint-cmd': ['python: flake8'],
      'test-cmd': expect.stringMatching(/^pytest -q && .* drain --event Test$/),
    });

    expect((await install()).stdout).toContain('Already installed');
    expect(snapshot(box.home)).toEqual(after);
    await box.run(['uninstall', '--yes']);
    expect(snapshot(box.home)).toEqual(before);
  });

  test('leaves a file that does not parse, says where, and goes on with the others', async () => {
    const box = sandbox();
    const files = {
      '.cursor/mcp.json': '{\n  "mcpServers": { "a": 1 "b": 2 }\n}',
      '.codex/config.toml': 'a = 1\nb = \n',
      '.aider.conf.yml': 'a: 1\n b: [\n',
      '.claude.json': Buffer.from('{"a": "größe"}', 'latin1'),
    };
    box.write(box.home, files);
    const { code, stderr } = await box.run(['install', '-a', 'cursor,codex,aider,claude-code,gemini']);
    expect(code).toBe(1);
    for (const place of [
      /mcp\.json:2:26/,
      /config\.toml:2:\d/,
      /conf\.yml:\d:\d/,
      /\.claude\.json:1.*UTF-8/,
    ]) {
      expect(stderr).toMatch(place);
    }
    for (const [name, content] of Object.entries(files))
      expect(readFileSync(join(box.home, name))).toEqual(Buffer.from(content));
    expect(read(box.home, '.gemini/settings.json')).toContain('--hub');
  });

  test('at project scope writes no personal path, and one block that hides no AGENTS.md', async () => {
    const box = sandbox();
    const stale = '# Shop\n\n<!-- devtap:begin -->\nold\n<!-- devtap:end -->\n\nMore.\n';
    const cwd = box.project('shop', { 'AGENTS.md': stale });
    const adapters = clientNames(CLIENTS.filter(({ userScopeOnly }) => !userScopeOnly)).join();
    await box.run(['install', '--scope', 'project', '--auto-loop', '--after-edit', '-a', adapters], {
      cwd,
      env: { DEVTAP_HOME: box.data },
    });

    const written = snapshot(cwd);
    expect(written['CLAUDE.md']).toBeUndefined();
    expect(written['AGENTS.md'][1]).toMatch(
      /^# Shop\n\n<!-- devtap:begin -->\n## [^<]*hub_get_build_errors[^<]*<!-- devtap:end -->\n\nMore\.\n$/,
    );
    expect(JSON.parse(written['.mcp.json'][1]).mcpServers.devtap).toEqual({
      type: 'stdio',
      command: 'devtap',
      args: ['--hub'],
    });
    for (const path of [box.root, DEVTAP, process.execPath])
      expect(JSON.stringify(written)).not.toContain(path);
  });

  test("saves the store's URL in devtap's private config, and nowhere else", async () => {
    const box = sandbox();
    const env = { DEVTAP_STORE_URL: 'postgres://ci:made-up-pw@127.0.0.1/builds' };
    const args = ['install', '-a', 'claude-code', '--store', 'postgres'];
    const outputs = [await box.run([...args, '--dry-run'], { env }), await box.run(args, { env })];
    const holders = Object.entries(snapshot(box.home)).filter(([, entry]) => entry[1].includes('made-up-pw'));
    expect(holders.map(([name, [mode]]) => [name, mode & 0o777])).toEqual([
      ['.config/devtap/config.jsonc', 0o600],
    ]);
    expect(JSON.stringify(outputs)).not.toContain('made-up-pw');
  });

  test("takes the store's URL in the forms that the store takes, and in no other", async () => {
    const box = sandbox();
    const install = (DEVTAP_STORE_URL) =>
      box.run(['install', '-a', 'claude-code', '--store', 'postgres'], { env: { DEVTAP_STORE_URL } });
    expect(await install('mysql://ci@127.0.0.1/builds')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('DEVTAP_STORE_URL is not of the form postgres://'),
    });
    expect(snapshot(box.home)).toEqual({});
    expect((await install('postgres://ci@/builds?host=/run/sockets')).code).toBe(0);
    expect(read(box.home, '.config/devtap/config.jsonc')).toContain('/builds?host=/run/sockets');
  });

  test('asks about each client that it finds, and needs --yes without a terminal', async () => {
    const box = sandbox();
    box.write(box.home, { '.codex/x': '', '.cursor/x': '' });
    const env = { PATH: '/nowhere' };
    expect(await box.run(['install'], { env })).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--yes'),
    });

    const cancelled = new Terminal(box, [process.execPath, DEVTAP, 'install'], { env });
    await cancelled.waitFor('Connect Codex?');
    cancelled.type(KEYS.ctrlC);
    await cancelled.waitFor('Nothing was changed');

    const terminal = new Terminal(box, [process.execPath, DEVTAP, 'install'], { env });
    await terminal.waitFor('Connect Codex?');
    terminal.type('n\r');
    await terminal.waitFor('Connect Cursor?');
    terminal.type('\r');
    await terminal.exited;
    expect(readdirSync(join(box.home, '.codex'))).toEqual(['x']);
    expect(read(box.home, '.cursor/mcp.json')).toContain('--hub');
  });
});
