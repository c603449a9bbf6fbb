import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';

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
