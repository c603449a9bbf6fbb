import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';
import { onPosix } from '../support/processes.ts';
import { KEYS, Terminal } from '../support/terminal.ts';

const SCRIPTS = {
  // Like Jest's watch mode.
  'watch.js': `console.log('1 failed'); process.stdin.setRawMode(true).on('data', () => process.exit(0));`,
  // Like docker run -it.
  'relay.sh': `stty raw; echo '1 running'; head -c1 >/dev/null`,
};

test.runIf(onPosix).for([
  ['node watch.js', 'stopped'],
  ['sh relay.sh', 'ok'],
])('when %s exits with 0 after a silence in raw mode, its run is %s', async ([command, state]) => {
  const box = sandbox();
  const cwd = box.project('shop', SCRIPTS);
  const terminal = await Terminal.shell(box, { cwd });
  await terminal.enter(`devtap --tag quit -- ${command}`);
  await terminal.waitFor(/1 (failed|running)/);
  // The silence is what is being tested.
  await delay(4_000);
  terminal.type(KEYS.ctrlC);
  expect((await terminal.prompt()).status).toBe(0);
  expect((await box.run(['history', '--tag', 'quit'], { cwd })).stdout).toMatch(new RegExp(` ${state} `));
});
