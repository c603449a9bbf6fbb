import { expect, test } from 'vitest';
import { readersInLsof } from '../../src/system/terminal/readers.ts';

test('lsof shows who has a terminal as input, or has opened it just to read', () => {
  const [shell, less, vim] = ['p10\nf1\nau\nf2\nau\n', 'p11\nf1\nau\nf3\nar\n', 'p12\nf0\nau\n'];
  expect(readersInLsof(shell + less + vim)).toEqual([11, 12]);
});
