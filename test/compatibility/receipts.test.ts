import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';
import { onPosix } from '../support/processes.ts';
import { ROOT } from '../support/sandbox.ts';

// The fixture is what a release's install wrote, with placeholders for its folders. Never write it again.
const INSTALLED = readFileSync(join(ROOT, 'test', 'fixtures', 'install-v1.json'), 'utf8');

test.runIf(onPosix)('an install with receipts of format 1 is undone byte for byte', async () => {
  const box = sandbox();
  const cwd = box.project('shop');
  const { files, receipts } = JSON.parse(INSTALLED.replaceAll('$PROJECT', cwd).replaceAll('$HOME', box.home));
  box.write(cwd, files);
  for (const receipt of receipts) {
    const name = createHash('sha256').update(receipt.path).digest('hex').slice(0, 16);
    box.write(box.data, { [`installed/${name}.json`]: receipt });
  }

  expect((await box.run(['uninstall', '-a', 'cursor,vscode', '--scope', 'project'], { cwd })).code).toBe(0);
  expect(readdirSync(cwd).sort()).toEqual(['.cursor', '.git']);
  expect(readFileSync(join(cwd, '.cursor', 'mcp.json'), 'utf8')).toBe('{\n  "mcpServers": {}\n}');
});
