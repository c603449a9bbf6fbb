import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { spawnPiped } from '../../src/system/spawn-piped.ts';
import { sandbox } from '../support/fixtures.ts';

test.skipIf(process.platform === 'win32')('a child can open its output streams by name', async () => {
  const script = 'echo out >/dev/stdout; echo err >/dev/stderr; exit 3';
  const { stdout, stderr, exited } = await spawnPiped(['sh', '-c', script], { stdin: 'ignore' });
  expect(await Promise.all([text(stdout), text(stderr), exited])).toEqual([
    'out\n',
    'err\n',
    { code: 3, signal: null },
  ]);
});

test.skipIf(process.platform === 'win32')('a missing command is refused as a shell would', async () => {
  await expect(spawnPiped(['no-such-command'], { stdin: 'ignore' })).rejects.toMatchObject({
    exitCode: 127,
    message: 'no-such-command: command not found',
  });
});

test.runIf(process.platform === 'win32')('a .cmd shim gets its arguments intact', async () => {
  const cwd = sandbox().project('with spaces', {
    tool: '#!/bin/sh\n',
    'tool.cmd': '@node "%~dp0\\tool.js" %*',
    'tool.js': 'console.log(JSON.stringify(process.argv.slice(2)))',
  });
  const { stdout } = await spawnPiped(['tool', 'a b', 'x&y'], { cwd, stdin: 'ignore' });
  expect(JSON.parse(await text(stdout))).toEqual(['a b', 'x&y']);
});
