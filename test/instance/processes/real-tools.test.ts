import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sharedSandbox } from '../../support/fixtures.ts';
import { freePort, onPosix } from '../../support/processes.ts';
import { ROOT } from '../../support/sandbox.ts';
import { saveUntil } from '../../support/save.ts';

const GOOD = 'export const total: number = 1;\n';

describe.runIf(onPosix)('break a file, fix it and restart', async () => {
  const box = sharedSandbox();
  const port = await freePort();
  const cwd = box.project('shop', {
    'package.json': {
      type: 'module',
      scripts: { dev: `vite --port ${port} --strictPort`, check: 'tsc --watch --noEmit' },
    },
    'vite.config.js': "export default { cacheDir: '.cache' };",
    'tsconfig.json': { compilerOptions: { types: [], lib: ['es5'] }, include: ['lib'] },
    'index.html': '<script type="module" src="/src/cart.ts"></script>',
    'src/cart.ts': GOOD,
    'lib/sum.ts': GOOD,
  });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  await box.instance(cwd);
  const hub = await box.hub({ cwd });
  const errorsOf = (tag) => () => hub.text('hub_get_build_errors', { tag, replay: true });
  const status = () => hub.text('hub_get_build_status');

  test('with tsc --watch', async () => {
    const checkIs = (state) => async () => new RegExp(`check\\W+${state}`).test(await status());
    expect(await hub.text('hub_scripts_run', { name: 'check' })).toContain('check: running, build ok');
    await saveUntil(join(cwd, 'lib/sum.ts'), "export const total: number = 'one';\n", checkIs('failed'));
    await expect.poll(errorsOf('check')).toMatch(/lib\/sum\.ts.*TS2322/);

    await saveUntil(join(cwd, 'lib/sum.ts'), GOOD, checkIs('ok'));
    expect(await errorsOf('check')()).not.toContain('TS2322');
    expect(await hub.text('hub_scripts_restart', { name: 'check' })).toContain('build ok');
  });

  test('with Vite', async () => {
    const ready = `dev: ready on http://localhost:${port}`;
    const load = async () => (await fetch(`http://localhost:${port}/src/cart.ts`)).status;
    expect(await hub.text('hub_scripts_run', { name: 'dev' })).toContain(ready);
    expect(await load()).toBe(200);

    await saveUntil(
      join(cwd, 'src/cart.ts'),
      'export const total = (1;\n',
      async () => (await load()) === 500,
    );
    await expect.poll(errorsOf('dev')).toContain('src/cart.ts:1');

    await saveUntil(join(cwd, 'src/cart.ts'), GOOD, async () => (await load()) === 200);
    await expect.poll(status).not.toMatch(/dev\W+failed/);
    const answer = await hub.text('hub_scripts_restart', { name: 'dev' });
    expect(answer).toContain(ready);
    expect(answer.split('\n').filter((line) => line.includes('cart.ts'))).toEqual([
      expect.stringMatching(/^fixed: /),
    ]);
  });
});
