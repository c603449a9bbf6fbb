import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { IDLE_LIMIT_MS, Lifetime } from '../../src/instance/lifetime.ts';
import { startOfBacklog } from '../../src/instance/log-files/backlog.ts';
import { argsOf, commandLineOf } from '../../src/instance/processes/scripts/command-line.ts';
import { portFor, procfileScripts } from '../../src/instance/processes/scripts/procfile.ts';
import { createScript } from '../../src/instance/processes/scripts/script.ts';
import { SourceWatcher } from '../../src/instance/processes/source-watcher.ts';
import { projectAt } from '../../src/registry/identity.ts';
import { sharedSandbox } from '../support/fixtures.ts';

const box = sharedSandbox();

test('a background instance ends after 30 minutes in which it was neither busy nor called', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const lifetime = new Lifetime();
  const ended = vi.fn();
  let isBusy = true;
  lifetime.ended.then(ended);
  lifetime.endWhenUnneeded(projectAt(box.home), () => isBusy);

  await vi.advanceTimersByTimeAsync(IDLE_LIMIT_MS + 5_000);
  isBusy = false;
  await vi.advanceTimersByTimeAsync(IDLE_LIMIT_MS - 5_000);
  lifetime.noteUse();
  await vi.advanceTimersByTimeAsync(IDLE_LIMIT_MS - 5_000);
  expect(ended).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(5_000);
  expect(ended).toHaveBeenCalled();
});

describe('of a log that was there before the instance', () => {
  const now = Date.parse('2026-03-05T10:00:00Z');
  const backlogOf = (text, { modifiedAt = now, encoding = 'utf8', delivered = 0 } = {}) => {
    const bytes = Buffer.from(text, encoding);
    box.write(box.root, { 'app.log': bytes });
    const log = { path: join(box.root, 'app.log'), id: '', size: bytes.length, modifiedAt };
    return bytes.subarray(startOfBacklog(log, delivered, now)).toString(encoding);
  };

  test.for([
    ['[2026-03-05 07:00:00] local.ERROR: é\n', '[2026-03-05 09:55:00] local.ERROR: new\n#0 main\n'],
    [
      'Started GET "/" for ::1 at 2026-03-05 09:59:00 +0900\nError\n',
      'Started GET "/a/long/path/that/goes/on" for ::1 at 2026-03-05 18:59:00 +0900\nCompleted 500\n',
    ],
    ['[04-Mar-2026 09:59:00 UTC] PHP Fatal error: a\n', '[05-Mar-2026 09:59:00 UTC] PHP Fatal error: b\n'],
    ['2026/03/01 09:59:00 [error] a\n', '2026/03/05 09:59:00 [error] b\n'],
    ['{"level":50,"time":1000000000000}\n', `{"level":50,"time":${now}}\n`],
    [
      '[05/Mar/2026 03:20:00] Error: a\n',
      '[05/Mar/2026 03:50:00] Error: in Chicago\n[05/Mar/2026 03:59:59] ok\n',
    ],
    ['[2026-03-05 10:00:00] ERROR: a\n', '[2026-03-05 15:30:00] ERROR: in Delhi\n'],
    ['[2026-03-05 07:12:00] ERROR: old\n', ''],
    ['', 'Traceback (most recent call last):\nKeyError: 1\n'],
    ['[2020-03-05 09:55:00] ERROR: old\n', ''],
  ])('after %j, the recent lines are read', ([old, recent]) => {
    expect(backlogOf(old + recent)).toBe(recent);
    expect(backlogOf(`\uFEFF\n${old}${recent}`, { encoding: 'utf16le' }).replace(/^\uFEFF\n/, '')).toBe(
      recent,
    );
  });

  test('nothing is read if it is stale, holds no error, or was delivered', () => {
    expect(backlogOf('error: a\n', { modifiedAt: now - 2 * 3_600_000 })).toBe('');
    expect(backlogOf('all is well\n')).toBe('');
    expect(backlogOf('error: a\nerror: b\n', { delivered: 9 })).toBe('error: b\n');
  });
});

describe("a Procfile's port", async () => {
  const folder = box.project('site', { Procfile: 'web: serve -p $PORT --db=$NO_SUCH\nworker: work\n' });
  mkdirSync(join(folder, '.env'));
  const [web, worker] = await procfileScripts(folder, 'Procfile');
  const taken = [{ port: 5000 }, { port: 5001 }];

  test('is the first free one from 5000, unless the user has chosen it', () => {
    expect([portFor(web, {}, []), portFor(web, {}, taken), portFor(web, { PORT: '5000' }, taken)]).toEqual([
      5000, 5002, 5000,
    ]);
    expect(portFor(worker, {}, [])).toBeUndefined();
  });

  test('is spelled for cmd.exe on Windows', () => {
    expect(commandLineOf(web, [], 'win32').words.at(-1)).toBe('"serve -p %PORT% --db=$NO_SUCH"');
  });
});

test.for([[['npm', 'run', 'test']], ['pytest -x']])(
  'a rerun of %j gets the args of the stored run',
  ([command]) => {
    const script = createScript({ name: 'test', source: 'x', command, folder: '/' });
    expect(argsOf(script, commandLineOf(script, ['-k', 'a b'], 'linux').words)).toEqual(['-k', 'a b']);
  },
);

test("macOS's watcher reports the files that the globs name, and no others", async () => {
  const folder = box.project('watched', { 'src/deep/a.py': '', 'src/gen/b.py': '', 'src/c.txt': '' });
  const platform = Object.getOwnPropertyDescriptor(process, 'platform');
  Object.defineProperty(process, 'platform', { value: 'darwin' });
  const changed = new Set();
  const script = createScript({
    name: 'a',
    source: 'x',
    command: 'a',
    folder,
    watch: ['src/**/*.py', '!src/gen'],
  });
  const watcher = new SourceWatcher(folder, script, async (files) =>
    files.forEach((file) => void changed.add(file)),
  );
  onTestFinished(() => {
    Object.defineProperty(process, 'platform', platform);
    watcher.close();
  });
  const editAll = () => {
    box.write(folder, { 'src/gen/b.py': 'x', 'src/c.txt': 'x', 'src/deep/a.py': 'x' });
    return [...changed];
  };
  await expect.poll(editAll, { interval: 250 }).toEqual(['src/deep/a.py']);
});
