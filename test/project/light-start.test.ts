import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../support/sandbox.ts';

const HUB = 'src/cli/hub.entry.ts';
const HEAVY =
  /commander|src\/(digest|instance)\/|undici|modelcontextprotocol\/client|src\/providers\/connection\/|config\/providers\//;

test('a hub starts without the tools, the parser, and what it takes to reach providers', async () => {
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
        if (kind !== 'dynamic-import' && !path.endsWith('.built.ts')) files.add(path);
    }
    return [...files].filter((file) => HEAVY.test(file));
  };
  expect(loadedWith(HUB)).toEqual([]);
  expect(loadedWith('src/providers/loaded.ts')).not.toEqual([]);
});
