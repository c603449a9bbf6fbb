import { readdirSync, readFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readSignIn } from '../../src/providers/sign-in/saved.ts';
import { clearedTest } from '../../src/query/clear.ts';
import { permissionFor } from '../../src/registry/allowed.ts';
import { readRegistration } from '../../src/registry/registrations.ts';
import { CallLog } from '../../src/tools/call-log.ts';
import { sandbox, sharedSandbox, useStoreOf } from '../support/fixtures.ts';
import { pretending } from '../support/pretend.ts';
import { onPosix } from '../support/processes.ts';
import { startUi } from '../ui/support.ts';
import { restoreDataV2, SHOP } from './data-v2.ts';

describe('the second data folder', () => {
  const box = sharedSandbox();
  const { cwd, env, devtap } = restoreDataV2(box);

  test("keeps its edits, its probes and a tab's evidence, and its old scans are made anew", async () => {
    const drain = await devtap('drain', '--reader', 'agent');
    expect(drain).toMatch(/not rechecked: build: src\/cart\.c:3: unknown type größe.*src\/cart\.c changed/);
    expect(drain).toMatch(/still failing: web: GET \S+\/stock answered 503: no stock service/);
    expect(drain).toContain('fixed: browser:1: Uncaught Error: no basket');
    expect(drain).not.toContain('12 passed');
  });

  test('names a lost run, but not one that was dismissed', async () => {
    const status = await devtap('status');
    expect(status).toMatch(/"pack" \(exit code 3, .*\) is lost: the disk was full/);
    expect(status).not.toContain('docs');
  });

  test('gives an answer again that died with its hub, and none that arrived', async () => {
    expect(await devtap('drain', '--reader', 'cut-off')).toContain('12 passed');
    expect(await devtap('drain', '--reader', 'checker')).not.toContain('12 passed');
  });

  test('remembers the advice and the loaded edit that a reader has been told of', async () => {
    const drainOf = async (reader: string) =>
      (await box.run(['call', 'get_build_errors', `reader=${reader}`, '--session', 'site'], { cwd, env }))
        .stdout;
    expect(await drainOf('newcomer')).toMatch(/index\.html has loaded.*No browser connected/s);
    expect(await drainOf('agent')).toMatch(/^No errors and nothing new.*\n\(project: site\)\n$/);
  });

  test('remembers what the hooks have told a session', async () => {
    const hook = async (event: string, session_id: string) => {
      const input = JSON.stringify({ cwd, session_id });
      return (await box.run(['drain', '--event', event, '--auto-loop', '--session', 'shop'], { env, input }))
        .stdout;
    };
    for (const [event, news] of [
      ['Stop', '"block"'],
      ['PostToolUse', 'no basket'],
    ]) {
      const [known, other] = await Promise.all([hook(event, 'one'), hook(event, 'two')]);
      expect(known).not.toContain(news);
      expect(other).toContain(news);
    }
  });

  test('keeps when a reader cleared, and what readers were told', () => {
    useStoreOf(box);
    const [cleared] = new CallLog(SHOP).read();
    expect(cleared).toMatchObject({
      reader: 'tidy',
      tool: 'logs_clear',
      answer: expect.stringContaining('Cleared'),
    });
    vi.useFakeTimers({ toFake: ['Date'], now: cleared.time + 1_000 });
    onTestFinished(() => void vi.useRealTimers());
    const isCleared = clearedTest({ identity: { id: SHOP } }, 'tidy');
    expect([isCleared(cleared.time - 1_000), isCleared(cleared.time + 1)]).toEqual([true, false]);
  });

  test.runIf(onPosix)("keeps a permission, a sign-in and a background instance's registration", () => {
    useStoreOf(box);
    expect(permissionFor('/srv/shop')).toEqual({ path: '/usr/local/bin:/usr/bin:/bin' });
    expect(readSignIn({ url: 'http://127.0.0.1:37465/mcp' })).toMatchObject({
      tokens: { access_token: '02149f24-0ec7-40a6-9b08-0b8316f567ea', refresh_token: expect.any(String) },
      issuer: { url: 'http://127.0.0.1:37465' },
      client: { client_id: expect.any(String) },
      scope: 'read',
    });
    expect(readRegistration(SHOP)).toMatchObject({
      background: true,
      control: expect.stringMatching(/\.sock$/),
    });
  });
});

describe('the second data folder, after a reboot,', () => {
  function rebooted() {
    const box = sandbox();
    return { box, ...restoreDataV2(box, { hasRebooted: true }) };
  }

  test('has a run supersede one from before the host was renamed', async () => {
    const { box, cwd, env, devtap } = rebooted();
    const args = ['--session', 'shop', '--tag', 'build', '--', process.execPath, '-v'];
    await box.run(args, { cwd, env: { ...env, PRETEND_HOST: 'renamed' } });
    expect(await devtap('drain', '--reader', 'agent', '--tag', 'build')).toMatch(/fixed: build: .*größe/);
  });

  test('notices that a run is shorter than what was written', async () => {
    const { box, devtap } = rebooted();
    const runs = join(box.data, 'projects', SHOP, 'runs');
    const passed = readdirSync(runs).find((name) => name.endsWith('-5a372278eff5'));
    truncateSync(join(runs, passed, '0.out'));
    expect(await devtap('status')).toMatch(/"test".* lost/);
  });

  test("keeps the web page's token", async () => {
    expect((await startUi(rebooted().box)).token).toBe('DlkzSPvzq-mZzYiJAni7GC7vM3GIFNq4');
  });

  test('follows a log file from where it was delivered', async () => {
    const { box, cwd } = rebooted();
    // The real clock, since only a log that has just been written is read from before its end.
    const env = pretending('builder');
    box.write(cwd, {
      'devtap.jsonc': { logFiles: { worker: 'log/worker.log' } },
      'log/worker.log': 'Error: an old job failed\nError: a new job failed\n',
    });
    // A log is known by its device and inode, which no fixture can keep.
    const { dev, ino } = statSync(join(cwd, 'log', 'worker.log'), { bigint: true });
    const name = `projects/${SHOP}/log-files.json`;
    box.write(box.data, {
      [name]: readFileSync(join(box.data, name), 'utf8').replace('41:10', `${dev}:${ino}`),
    });

    await box.instance(cwd, ['--session', 'shop', '--port', '0'], env);
    const { stdout } = await box.run(['drain', '--session', 'shop', '--tag', 'worker'], { cwd, env });
    expect(stdout).toContain('[devtap: worker] Output:\nError: a new job failed');
  });
});
