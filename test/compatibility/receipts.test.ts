import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';
import { onPosix } from '../support/processes.ts';
import { ROOT } from '../support/sandbox.ts';

/** A fixture is what a release's install wrote, with placeholders for its folders. Never write one again. */
function installedBy(fixture: string) {
  const box = sandbox();
  const cwd = box.project('shop');
  const text = readFileSync(join(ROOT, 'test', 'fixtures', fixture), 'utf8');
  const { files, home, receipts, moved } = JSON.parse(
    text.replaceAll('$PROJECT', cwd).replaceAll('$HOME', box.home),
  );
  box.write(cwd, files);
  box.write(box.home, home ?? {});
  box.write(join(box.data, 'moved'), moved ?? {});
  for (const receipt of receipts) {
    const name = createHash('sha256').update(receipt.path).digest('hex').slice(0, 16);
    box.write(box.data, { [`installed/${name}.json`]: receipt });
  }
  return { box, cwd };
}

test.runIf(onPosix)('an install with receipts of format 1 is undone byte for byte', async () => {
  const { box, cwd } = installedBy('install-v1.json');
  expect((await box.run(['uninstall', '-a', 'cursor,vscode', '--scope', 'project'], { cwd })).code).toBe(0);
  expect(readdirSync(cwd).sort()).toEqual(['.cursor', '.git']);
  expect(readFileSync(join(cwd, '.cursor', 'mcp.json'), 'utf8')).toBe('{\n  "mcpServers": {}\n}');
});

test.runIf(onPosix)('so is one with after-edit hooks, and a server that was moved comes back', async () => {
  const { box, cwd } = installedBy('install-v2.json');
  const clients = 'claude-code,codex,cursor,gemini';
  expect((await box.run(['uninstall', '-a', clients, '--scope', 'project'], { cwd })).code).toBe(0);
  expect(readdirSync(cwd, { recursive: true }).sort()).toEqual([
    '.claude',
    '.claude/settings.json',
    '.cursor',
    '.cursor/mcp.json',
    '.git',
  ]);
  expect(readFileSync(join(cwd, '.claude', 'settings.json'), 'utf8')).toBe('{ "model": "default" }');
  expect(readFileSync(join(cwd, '.cursor', 'mcp.json'), 'utf8')).toBe(
    '{\n  "mcpServers": {\n    "notes": { "command": "notes-server", "args": ["--read-only"] }\n  }\n}\n',
  );
});
