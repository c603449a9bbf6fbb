import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { spawnCommand } from '../../src/system/spawn.ts';
import { sharedSandbox } from '../support/fixtures.ts';
import { onPosix } from '../support/processes.ts';

describe.runIf(onPosix)('a command that cannot start', () => {
  const box = sharedSandbox();
  const scripts = {
    gradlew: '#!/bin/sh\r\necho hi\r\n',
    'tools/manage': '#! /gone/venv/bin/python -u\n',
    'node_modules/.bin/vite': '#!/bin/sh\n',
  };
  const cwd = box.project('shop', { ...scripts, 'plain.sh': 'true' });
  for (const name of Object.keys(scripts)) chmodSync(join(cwd, name), 0o755);
  const env = { PATH: join(cwd, 'tools') };

  test.for([
    ['./gradlew', 127, 'its #! line ends in CRLF'],
    ['manage', 127, 'the interpreter /gone/venv/bin/python, which cannot be found'],
    ['./plain.sh', 126, 'chmod +x'],
    ['gradlew', 127, 'Try: ./gradlew'],
    ['vite', 127, 'Try: npx vite'],
    ['make && make test', 127, 'No shell reads the command'],
  ])('%s gives %i and says: %s', async ([program, exitCode, cause]) => {
    await expect(spawnCommand([program], { cwd, env })).rejects.toMatchObject({
      exitCode,
      message: expect.stringContaining(cause),
    });
  });

  test('is not blamed for a missing working folder', async () => {
    await expect(spawnCommand(['/bin/sh'], { cwd: join(cwd, 'gone') })).rejects.toThrow('working folder');
  });
});
