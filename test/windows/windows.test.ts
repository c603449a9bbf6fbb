import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';
import { DEVTAP, ROOT } from '../support/sandbox.ts';
import { Terminal } from '../support/terminal.ts';
import { SCENARIOS } from './scenarios.ts';
import { startWine } from './wine.ts';

// Vitest does not run under Wine, so the scenarios are bundled, and each is run by a Windows Node.

/** As deep below the root as test/support, from which the sandbox finds the build. */
const BUNDLE = join(ROOT, 'dist', 'windows-tests', 'run.mjs');

const onWindows = process.platform === 'win32';
let wine: ReturnType<typeof startWine>;

beforeAll(async () => {
  const entryPoints = [join(import.meta.dirname, 'run.ts')];
  await build({
    entryPoints,
    outfile: BUNDLE,
    bundle: true,
    format: 'esm',
    packages: 'external',
    platform: 'node',
  });
  if (!onWindows) wine = startWine();
});

afterAll(() => {
  wine?.stop();
  rmSync(dirname(BUNDLE), { recursive: true, force: true });
});

test.for(Object.keys(SCENARIOS))('%s', async (name) => {
  if (onWindows) return SCENARIOS[name](sandbox());
  expect(await wine.runNode([BUNDLE, name])).toEqual({ code: 0, output: 'passed\n' });
});

test.skipIf(onWindows)('the console shows UTF-8 as it was written', async () => {
  const box = sandbox();
  const cwd = box.project('shop', { 'print.js': `console.log('✓ café', 'end')` });
  const command = [...wine.node, DEVTAP, 'exec', `Z:${wine.node[1]}`, 'print.js'];
  const terminal = new Terminal(box, command, { cwd, env: wine.env });
  await terminal.exited;
  expect(await terminal.waitFor('end')).toMatch(/✓.+café/);
});
