import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.ts';

const HUB = 'src/cli/commands/hub/serve.ts';
const HEAVY = /undici|modelcontextprotocol\/client|src\/providers\/connection\/|config\/providers\//;

test('what it takes to reach providers is not loaded when a hub starts', async () => {
  const { metafile } = await build({
    entryPoints: [HUB],
    absWorkingDir: ROOT,
    bundle: true,
    platform: 'node',
    format: 'esm',
    packages: 'external',
    metafile: true,
    write: false,
  });
  const loadedWith = (entry: string) => {
    const files = new Set([entry]);
    for (const file of files) {
      for (const { path, kind } of metafile.inputs[file]?.imports ?? [])
        if (kind !== 'dynamic-import') files.add(path);
    }
    return [...files].filter((file) => HEAVY.test(file));
  };
  expect(loadedWith(HUB)).toEqual([]);
  expect(loadedWith('src/providers/loaded.ts')).not.toEqual([]);
});
