import { expect, test } from 'vitest';
import { DEFAULT_SETTINGS } from '../../src/config/settings-values.ts';
import { linesThrough } from '../../src/query/drain/uncut.ts';
import { Project } from '../../src/query/project.ts';
import { projectAt } from '../../src/registry/identity.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun } from '../support/runs.ts';

const WRITERS = 4;
const LINES = 150;

/** Prints numbered lines in small bursts, so that drains fall between them. */
const WRITER = `
  let line = 0;
  const timer = setInterval(() => {
    for (let burst = 0; burst < 3; burst++) console.log(process.argv[1] + '-' + ++line);
    if (line >= ${LINES}) clearInterval(timer);
  }, 25);`;

test('many writers and readers at once lose and repeat nothing', async () => {
  const box = sandbox();
  const cwd = box.project('shop');
  let writing = true;
  const names = Array.from({ length: WRITERS }, (_, index) => `w${index}`);
  const writers = Promise.all(
    names.map((name) => box.run(['--tag', name, '--', 'node', '-e', WRITER, name], { cwd })),
  );

  const drainAll = async (reader) => {
    let text = '';
    for (let last = false; !last; ) {
      last = !writing;
      text += (await box.run(['drain', '--raw', '--reader', reader], { cwd })).stdout;
    }
    return text.match(/^w\d-\d+$/gm) ?? [];
  };
  const readers = Promise.all(['shared', 'shared', 'alone'].map(drainAll));
  await writers;
  writing = false;

  const [first, second, alone] = await readers;
  const all = names
    .flatMap((name) => Array.from({ length: LINES }, (_, index) => `${name}-${index + 1}`))
    .sort();
  expect([...first, ...second].sort()).toEqual(all);
  expect(alone.sort()).toEqual(all);
});

test("a raw drain prints all that it marks as read, though another reader's scan is ahead of its listing", async () => {
  const box = sandbox();
  useStoreOf(box);
  const cwd = box.project('shop');
  const open = () => new Project(projectAt(cwd), { settings: () => DEFAULT_SETTINGS });
  const writer = startRun(cwd, 'web');
  box.defer(() => writer.end({ reason: 'stopped' }));
  const [slow, quick] = [open(), open()];
  writer.write('stdout', 'one\n');
  const [listed] = await slow.store.listRuns();
  writer.write('stdout', 'two\n');
  await quick.summaryOf((await quick.store.listRuns())[0]);
  writer.write('stdout', 'three\n');

  const { lineCount } = await slow.summaryOf(listed);
  const printed = [];
  for await (const batch of linesThrough(slow, listed, 0, lineCount)) printed.push(...batch);
  expect([lineCount, printed.map(({ text }) => text)]).toEqual([2, ['one', 'two']]);
});
