import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listFolder } from '../../src/support/files.ts';
import { sandbox } from '../support/fixtures.ts';
import { connectClient } from '../support/mcp.ts';
import { ROOT } from '../support/sandbox.ts';
import { until } from '../support/until.ts';

const onLinux = test.runIf(process.platform === 'linux');

onLinux('the hub replaces damaged bytecode, and reuses sound bytecode', async () => {
  const box = sandbox();
  const folder = join(box.home, '.cache', 'devtap', 'compiled');
  const startHub = async () => {
    expect((await box.run(['--hub'], { env: { XDG_CACHE_HOME: undefined } })).code).toBe(0);
    return new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]));
  };
  const sound = await startHub();
  const [name, bytes] = [...sound].reduce((a, b) => (a[1].length > b[1].length ? a : b));
  expect((await startHub()).get(name).equals(bytes)).toBe(true);

  const damaged = Buffer.from(bytes).fill(0xff, 1_000, bytes.length - 1_000);
  writeFileSync(join(folder, name), damaged);
  expect((await startHub()).get(name).equals(damaged)).toBe(false);
});

onLinux('a running hub takes its first call after an upgrade has removed its build', async () => {
  const box = sandbox();
  const [build, cache] = [join(box.root, 'dist'), join(box.root, 'cache')];
  cpSync(join(ROOT, 'dist'), build, { recursive: true, filter: (path) => !path.endsWith('.cache') });
  symlinkSync(join(ROOT, 'node_modules'), join(box.root, 'node_modules'));
  const cwd = box.project('shop');
  await box.run(['--', 'sh', '-c', 'echo "cart.c:3:1: error: no total"; exit 1'], { cwd });
  const args = [join(build, 'devtap.js'), '--hub'];
  const env = { ...box.env, XDG_CACHE_HOME: cache };
  const hub = await connectClient({ command: process.execPath, args, cwd, env, sdk: 'legacy' });
  box.defer(hub.close);

  // It saves its bytecode after it has read its chunks.
  await until('the hub to settle', () => listFolder(join(cache, 'devtap', 'compiled')).length > 0);
  rmSync(build, { recursive: true });
  expect(await hub.text('hub_get_build_errors')).toContain('no total');
});
