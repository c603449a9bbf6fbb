import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { freePort, onPosix } from '../support/processes.ts';
import { ROOT } from '../support/sandbox.ts';
import { describeInBrowser, mockApp, page } from './browser/support.ts';

const hasFlask = spawnSync('python3', ['-c', 'import flask']).status === 0;

describeInBrowser('an agent whose user has set up only the hub', () => {
  const box = sharedSandbox();

  /** Starts the script `name` after one `devtap allow`, and takes it through a break, a fix and a restart. */
  async function breakAndFix(cwd: string, name: string, [file, good, bad]: string[], error: RegExp) {
    const hub = await box.hub({ cwd });
    const edit = (from: string, to: string) =>
      box.write(cwd, { [file]: readFileSync(join(cwd, file), 'utf8').replace(from, to) });
    expect(await hub.text('hub_scripts_run', { name })).toContain('devtap allow');
    await box.run(['allow'], { cwd });
    const [ready, url] = (await hub.text('hub_scripts_run', { name })).match(/ready on (\S+)/);
    expect(await hub.text('hub_browser_open', { url, headless: true })).toContain('no errors so far');

    edit(good, bad);
    await expect.poll(() => hub.text('hub_recheck')).toMatch(error);
    expect((await box.run(['status', '-q'], { cwd })).stdout).toMatch(error);

    edit(bad, good);
    expect(await hub.text('hub_scripts_restart', { name })).toContain(ready);
    expect(await hub.text('hub_browser_refresh')).toContain('no errors so far');
    await hub.call('hub_recheck');
    expect((await box.run(['status', '-q'], { cwd })).stdout).toBe('');
    await box.run(['down'], { cwd });
  }

  test('runs a debug session and opens a page, with no allow', async () => {
    const cwd = box.project('fresh');
    const hub = await box.hub({ cwd });
    const { snippet } = await hub.json('hub_start_debug_session', { appid: 'login' });
    const app = await mockApp(box, { '/': page(`<script>${snippet}</script>`) });
    expect(await hub.text('hub_browser_open', { url: app.url, headless: true })).toContain(
      'no errors so far',
    );
    expect(await hub.text('hub_logs_stream', { tag: 'login', follow: true })).toContain('[info] here');
    await box.run(['down'], { cwd });
  });

  test.runIf(onPosix && hasFlask)('starts, breaks, fixes and restarts a Flask app', async () => {
    const cwd = box.project('flask');
    cpSync(join(ROOT, 'test', 'fixtures', 'apps', 'flask'), cwd, { recursive: true });
    box.write(cwd, {
      Procfile: 'web: python3 -m flask --app app --debug run --reload --debugger --port $PORT\n',
      '.env': `PORT=${await freePort()}\n`,
    });
    await breakAndFix(
      cwd,
      'web',
      ['app.py', "cart['total']", "cart['totl']"],
      /app\.py.*8[\s\S]*KeyError: 'totl'/,
    );
  });

  test.runIf(onPosix)('starts, breaks, fixes and restarts a Vite app', async () => {
    const cwd = box.project('vite', {
      'package.json': { type: 'module', scripts: { dev: `vite --port ${await freePort()} --strictPort` } },
      'vite.config.js': "export default { cacheDir: '.cache' };",
      'index.html': page('<script type="module" src="/src/price.ts"></script>'),
      'src/price.ts': 'const cents: number = 499;\ndocument.title = (cents / 100).toFixed(2);\n',
    });
    symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
    await breakAndFix(
      cwd,
      'dev',
      ['src/price.ts', 'toFixed', 'toFixd'],
      /(?=[\s\S]*src\/price\.ts:2)[\s\S]*toFixd/,
    );
  });
});
