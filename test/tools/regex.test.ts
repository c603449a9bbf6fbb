import { expect, test } from 'vitest';
import { GuardedRegex } from '../../src/support/guarded-regex.ts';

const long = (piece) => piece.repeat(60_000 / piece.length);

test.each([
  ['.*timeout.*', long('lorem ipsum ')],
  ['(?=.*db)(?=.*timeout)', long('lorem ipsum ')],
  ['error.*db.*timeout', long('error db ')],
  ['nothing|\\w+: db', long('abcdef')],
])('%s works on a long line', (source, line) => {
  const texts = [line, 'Error: db timeout', line, `${line} Error: db timeout`];
  expect(new GuardedRegex(source, 'i').matches(texts)).toEqual([1, 3]);
});

test('a regex that opens with .* matches just what it would have', () => {
  const texts = ['', 'b', 'ab', 'xaa', 'x\rab', 'ba'];
  for (const source of ['.*b', '.+b|^x', '(.*)b$', '(.+)\\1', '(.+)?b', '(?=.*b)a', '(?=.*a)(?=.*b).*']) {
    const expected = texts.flatMap((text, index) => (new RegExp(source).test(text) ? [index] : []));
    expect(new GuardedRegex(source).matches(texts), source).toEqual(expected);
  }
});
