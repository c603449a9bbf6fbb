import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { checkNode } from '../../src/cli/doctor/machine.ts';
import { sandbox } from '../support/fixtures.ts';
import { onPosix } from '../support/processes.ts';

test('passes after an install, by launching the entry', async () => {
  const box = sandbox();
  const cwd = box.project('shop');
  await Promise.all([box.run(['install', '-a', 'cursor', '--after-edit']), box.instance(cwd)]);
  const { code, stdout } = await box.run(['doctor', '-a', 'cursor'], { cwd });
  expect(stdout).toMatch(
    /ok +Cursor +.*starts the hub, with \d+ tools\nok +Cursor +postToolUse hook.*\nok +Instance +shop answers/,
  );
  expect(code).toBe(0);
});

test.runIf(onPosix)('gives a fix beside each failure', async () => {
  const box = sandbox();
  const entry = (command, ...args) => ({ mcpServers: { devtap: { command, args } } });
  const cwd = box.project('shop', {
    'devtap.jsonc': '{ "proceses": {} }',
    '.mcp.json': entry('touch', 'ran'),
  });
  const instance = await box.instance(cwd);
  instance.child.kill('SIGSTOP');
  onTestFinished(() => void instance.child.kill('SIGCONT'));
  box.config('{ "hub": { "listedProjects": "many" } }');
  chmodSync(box.data, 0o755);
  box.write(box.home, {
    '.cursor/mcp.json': entry(process.execPath, '/moved/devtap.js', '--hub'),
    '.copilot/hooks/devtap.json': {
      hooks: { PostToolUse: [{ command: '/moved/devtap drain --event PostToolUse' }] },
    },
    '.gemini/settings.json': entry('devtap-on-the-shells-path', '--hub'),
    '.codex/config.toml': '[mcp_servers.devtap]\ncommand = "node"\nenv = { DEVTAP_HOME = "/elsewhere" }',
  });

  const { code, stdout } = await box.run(['doctor', '--json'], { cwd });
  const findings = JSON.parse(stdout).checks.filter(({ status }) => status !== 'ok');
  expect(
    Object.fromEntries(findings.map(({ check, detail, fix }) => [check, `${detail} → ${fix}`])),
  ).toMatchObject({
    'Data folder': expect.stringMatching(/other users.* → .*chmod 700/),
    Config: expect.stringMatching(/config\.jsonc:1:\d+/),
    Project: expect.stringMatching(/devtap\.jsonc:1:\d+/),
    Cursor: expect.stringMatching(/Cannot find module.* → .*install --adapter cursor/),
    'VS Code': expect.stringMatching(/PostToolUse hook.*code 127.* → .*install --adapter vscode/),
    'Gemini CLI': expect.stringContaining('command not found'),
    Codex: expect.stringContaining('its hub reads /elsewhere'),
    'Claude Code': expect.stringContaining('was not tried'),
    Instance: expect.stringMatching(/does not answer.* → .*fg/),
  });
  expect([code, existsSync(join(cwd, 'ran'))]).toEqual([1, false]);
});

test("says that the Go devtap's config is not read", async () => {
  const box = sandbox();
  box.write(box.home, { '.devtap/config.toml': '[store]\nbackend = "greptimedb"\n' });
  expect((await box.run(['doctor', '-q'])).stdout).toMatch(/\.devtap.config\.toml belongs to the Go devtap/);
});

test('compares Node versions as numbers', () => {
  const versions = ['18.20.0', '20.9.0', '20.19.0', '100.0.0'];
  expect(versions.map((version) => checkNode(version).status)).toEqual(['failed', 'failed', 'ok', 'ok']);
});
