import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  fromMarked,
  markNumbers,
  parseExact,
  stringifyExact,
  toMarked,
  unmarkNumbers,
} from '../../src/mcp/exact-json.ts';

const { value: jsonText } = fc.letrec((tie) => ({
  value: fc.oneof(
    { depthSize: 'small' },
    fc.stringMatching(/^-?(0|[1-9]\d{0,22})(\.\d{1,20})?([eE][+-]?\d{1,3})?$/),
    fc.stringMatching(/^-?(0|[1-9]\d{8,14})\.0{0,7}\d{1,6}$/),
    fc.string({ unit: fc.constantFrom(...'"\\:,[1.0 é') }).map((text) => JSON.stringify(text)),
    fc.array(tie('value')).map((items) => `[${items}]`),
    fc.array(tie('value')).map((items) => `{${items.map((item, index) => `"k${index}":${item}`)}}`),
  ),
}));

test('any JSON text is written as it was read, also by way of the SDK, and reads as it does natively', () => {
  const holds = fc.property(jsonText, (inner) => {
    const text = `[${inner}]`;
    expect(parseExact(text)).toEqual(JSON.parse(text));
    expect(stringifyExact(parseExact(text))).toBe(text);
    expect(unmarkNumbers(JSON.stringify(toMarked(fromMarked(JSON.parse(markNumbers(text))))))).toBe(text);
  });
  fc.assert(holds, { seed: 1, numRuns: 1_000 });
});

test('a number that was changed after reading is written anew', () => {
  expect(stringifyExact(Object.assign(parseExact('{"a":1.0,"b":2.0}'), { b: 3 }))).toBe('{"a":1.0,"b":3}');
});

test.each(['[1.0, 01]', '[1.0', '["a, 1.0]'])('%s is still no JSON', (text) => {
  expect(() => parseExact(text)).toThrow(SyntaxError);
});
