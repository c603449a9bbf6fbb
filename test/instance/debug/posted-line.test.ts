import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePostedLine } from '../../../src/instance/debug/posted-line.ts';

const lineOf = (fields) => parsePostedLine(JSON.stringify({ appid: 'a', ...fields })).line;

test.each([
  [{ message: 'hi' }, '[info] hi'],
  [{ message: 'cart', data: { items: [1, 'é'] }, level: 'error' }, '[error] cart {"items":[1,"é"]}'],
  [{ message: 'x', level: 'WARN' }, '[warning] x'],
  [{ message: 'x', level: 'CRITICAL' }, '[error] x'],
  [{ message: 'x', level: 'trace' }, '[debug] x'],
  [{ message: 'x', level: 'success' }, '[info] x'],
  [{ message: 'user', data: null }, '[info] user null'],
  [{ data: 0 }, '[info] 0'],
  [{ message: { a: 1 } }, '[info] {"a":1}'],
  [{ message: 'x', data: 1, file: 'a.py', line: 3 }, '[info] x 1 {"file":"a.py","line":3}'],
  [{ message: 'one\r\n[error] two\rthree\n' }, '[info] one\n  [error] two\n  three'],
  [{ message: '\x1b[2J\x1b[31mred\b' }, '[info] red\uFFFD'],
])('%j is stored as %j', (fields, line) => {
  expect(lineOf(fields)).toBe(line);
});

test('numbers stay as they were sent, and escaped text becomes searchable', () => {
  const body = '{"appid": "a", "data": {\n  "id": 9007199254740993, "price": 1.0, "name": "Jos\\u00e9"}}';
  expect(parsePostedLine(body).line).toBe('[info] {"id":9007199254740993,"price":1.0,"name":"José"}');
});

test('any data comes back as the same JSON', () => {
  const sameJson = (data) => expect(lineOf({ message: 'm', data })).toBe(`[info] m ${JSON.stringify(data)}`);
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: 'binary' }), (data) => void sameJson(data)),
    { seed: 1 },
  );
});

test('no message makes a second entry or holds a control character', () => {
  const messages = fc.string({
    unit: fc.constantFrom('\n', '\r', '\x1b', '\x9b', '[', '2J', '[error] ', '\0', 'a'),
  });
  const isOneEntry = (message) => /^\[info\]\P{Cc}*(\n {2}\P{Cc}*)*$/u.test(lineOf({ message }));
  fc.assert(fc.property(messages, isOneEntry), { seed: 1 });
});

test.each([
  ['{"appid": "a",', 'not JSON'],
  ['[]', 'not an object'],
  ['{"message": "m"}', '"appid" is missing'],
  ['{"appid": "a"}', 'neither "message" nor "data"'],
  [`{"appid": "a", "data": ${'['.repeat(100_000)}${']'.repeat(100_000)}}`, 'nested too deeply'],
])('bad body %# is refused with its cause', (body, cause) => {
  expect(() => parsePostedLine(body)).toThrow(
    expect.objectContaining({ status: 400, message: expect.stringContaining(cause) }),
  );
});
