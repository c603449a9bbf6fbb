import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { EditLog } from '../../src/query/edits/edit-log.ts';
import { withoutRunOutput } from '../../src/query/edits/own-output.ts';
import { keepWatchingEdits } from '../../src/query/edits/watching.ts';
import { waitUntil } from '../../src/query/state/wait.ts';
import { resolveProject } from '../../src/registry/identity.ts';
import { TestRun } from '../digest/support.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { until } from '../support/until.ts';

const SOURCE = [
  'src/a.ts',
  'app/logs/page.tsx',
  'internal/log/log.go',
  '.env',
  '.storybook/main.ts',
  'web/keep.gen',
  'zz/deep/er/b.py',
];
const NO_SOURCE = [
  'node_modules/x/i.js',
  'dist/a.js',
  'build/a.js',
  'zz/dist/a.js',
  'zz/.next/x.js',
  'secret/a.ts',
  'web/a.gen',
  'db.sqlite3',
  'src/.a.ts.swp',
];
const filesOf = (names: string[], text = '') => Object.fromEntries(names.map((name) => [name, text]));

/** A time later than that of every file so far, by the file system's coarse clock too. */
async function nextTick(): Promise<number> {
  const time = Date.now() + 15;
  await until('the clock', () => Date.now() > time + 15);
  return time;
}

function projectWith(files) {
  const box = sandbox();
  useStoreOf(box);
  const folder = box.project('shop', {
    '.gitignore': 'secret/\n.env\n*.gen\n',
    'web/.gitignore': '!keep.gen\n',
    ...files,
  });
  const log = new EditLog(resolveProject({ dir: folder }));
  const editsSince = async (time) => [...new Set((await log.since(time)).map(({ file }) => file))].sort();
  return { box, folder, editsSince };
}

describe.each(['searched', 'watched'])('edits that are %s', (mode) => {
  test.each([
    ['small', 0],
    ['large', 1_100],
  ])('in a %s tree are those of source files alone', async (_, filler) => {
    if (mode === 'watched') keepWatchingEdits();
    const many = Array.from({ length: filler }, (_, index) => `${index}.txt`);
    const { box, folder, editsSince } = projectWith(filesOf([...SOURCE, ...NO_SOURCE, ...many]));
    const since = await nextTick();
    expect(await editsSince(since)).toEqual([]);
    box.write(folder, filesOf([...SOURCE, ...NO_SOURCE], 'changed'));
    expect(await editsSince(since)).toEqual(SOURCE.toSorted());
  });

  test('include new folders, moves and removals', async () => {
    const { box, folder, editsSince } = projectWith(filesOf(['src/a.ts', 'old/b.ts', 'lib/gone.ts']));
    const since = await nextTick();
    await editsSince(since);
    mkdirSync(join(folder, 'src/new/deep'), { recursive: true });
    renameSync(join(folder, 'src/a.ts'), join(folder, 'src/moved.ts'));
    rmSync(join(folder, 'lib/gone.ts'));
    expect(await editsSince(since)).toEqual(expect.arrayContaining(['lib/', 'src/moved.ts']));
    box.write(folder, { 'src/new/deep/c.ts': '' });
    expect(await editsSince(since)).toContain('src/new/deep/c.ts');
  });
});

test('a usual output folder is source where git tracks it', async () => {
  const { box, folder, editsSince } = projectWith(filesOf(['log/log.go', 'tmp/.keep', 'about/a.go']));
  execFileSync('sh', ['-c', 'git init -q && git add .'], { cwd: folder, env: box.env });
  const since = await nextTick();
  box.write(folder, filesOf(['log/log.go', 'tmp/state.json', 'out/a.js'], 'changed'));
  expect(await editsSince(since)).toEqual(['log/log.go']);
});

test('data that came to be while a server ran is source only among other source', () => {
  const edits = ['src/en.json', 'uploads/a.json'].map((file) => ({ file, time: 30_000, createdAt: 10_000 }));
  expect(withoutRunOutput(edits, [{ startedAt: 0 }])).toEqual([edits[0]]);
});

test.each([
  [['src/tax.ts'], ['src/tax.ts']],
  [['src/tax.js'], ['src/tax.js']],
  [['bundle.js', 'stats.json'], []],
  [['src/tax.ts', 'src/tax.js'], ['src/tax.ts']],
  [['src/a.js', 'src/b.js'], []],
])('of %j, written as a build ended, %j are edits', (files, kept) => {
  const run = new TestRun().write('Rebuilding...\n', 1_000).write('Built in 900ms\n', 2_000);
  const edits = files.map((file) => ({ file, time: 1_990 }));
  expect(withoutRunOutput(edits, [run]).map(({ file }) => file)).toEqual(kept);
});

describe('a file written while a command ran', () => {
  const command = (startedAt: number) => ({ startedAt, end: { reason: 'exited', time: startedAt + 5_000 } });

  test.each([
    ['a report', { file: 'junit.xml', createdAt: 0 }, false],
    ['code that it created', { file: 'src/client.ts', createdAt: 12_000 }, false],
    ['code that was there before', { file: 'src/cart.ts', createdAt: 0 }, true],
    [
      'code that git tracks, saved by replacing it',
      { file: 'src/cart.ts', createdAt: 12_000, isTracked: true },
      true,
    ],
  ])('such as %s is an edit: %j', (_, file, isEdit) => {
    expect(withoutRunOutput([{ ...file, time: 12_000 }], [command(10_000)])).toHaveLength(Number(isEdit));
  });

  test('is its output if every run writes it', () => {
    const edits = [12_000, 22_000].map((time) => ({ file: 'src/schema.ts', time, createdAt: 0 }));
    expect(withoutRunOutput(edits, [command(10_000), command(20_000)])).toEqual([]);
  });
});

describe('after an edit at 10 s, a drain waits', () => {
  const BEGIN = 'File change detected. Starting incremental compilation...';
  const END = 'Found 0 errors. Watching for file changes.';
  const chatter = Array.from({ length: 150 }, (_, index) => [index * 100, `tick ${index}`]);

  test.each([
    [
      'a moment for a watcher to react',
      [
        [0, BEGIN],
        [1_000, END],
      ],
      [],
      11_200,
    ],
    [
      'longer for one that was slower before',
      [
        [0, BEGIN],
        [1_000, END],
        [5_000, BEGIN],
        [5_100, END],
      ],
      [3_000],
      13_000,
    ],
    [
      'for the verdict of a build that has begun',
      [
        [0, BEGIN],
        [1_000, END],
        [10_100, BEGIN],
      ],
      [],
      Infinity,
    ],
    [
      'no longer once that has come',
      [
        [0, BEGIN],
        [1_000, END],
        [10_100, BEGIN],
        [10_300, END],
      ],
      [],
      10_450,
    ],
    [
      'for each program of a run',
      [
        [0, `[a] ${BEGIN}`],
        [0, `[b] ${BEGIN}`],
        [500, `[a] ${END}`],
        [500, `[b] ${END}`],
        [10_100, `[a] ${BEGIN}`],
        [10_200, `[a] ${END}`],
      ],
      [],
      11_200,
    ],
    [
      'no longer for a server that logs all the time',
      [[0, 'Listening on port 3000'], ...chatter],
      [],
      11_200,
    ],
    ['nor for any other program that does', chatter, [], 11_200],
  ])('%s', (_, steps, earlier, expected) => {
    const run = new TestRun();
    for (const [time, line] of steps) run.write(`${line}\n`, time);
    const edits = [...earlier, 10_000].map((time) => ({ file: 'a.ts', time }));
    expect(waitUntil([{ ...run, summary: run.summary }], edits, 10_000)).toBe(expected);
  });
});
