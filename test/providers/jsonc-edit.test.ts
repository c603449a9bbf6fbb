import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { JsoncDocument } from '../../src/config/jsonc.ts';
import { setJsoncValue } from '../../src/config/jsonc-edit.ts';
import { saveTextFile } from '../../src/support/save-text-file.ts';
import { encodeTextFile } from '../../src/support/text-file.ts';
import { sandbox } from '../support/fixtures.ts';

const parsed = (text) => new JsoncDocument('test', text).value;

describe('setJsoncValue', () => {
  test.each([
    ['{}', '{\n  "n": [\n    1\n  ]\n}'],
    ['{"a":1}', '{"a":1,"n":[1]}'],
    ['{ "a": 1, }', '{ "a": 1, "n": [1], }'],
    ['{\r\n\t"a": 1 // one\r\n}\r\n', '{\r\n\t"a": 1, // one\r\n\t"n": [\r\n\t\t1\r\n\t]\r\n}\r\n'],
    ['{\n "a": 1, // one\n // end\n}', '{\n "a": 1, // one\n "n": [\n  1\n ],\n // end\n}'],
    ['{\n  // none yet\n}', '{\n  // none yet\n  "n": [\n    1\n  ]\n}'],
  ])('adds to %j in its own style, and takes it back', (before, after) => {
    expect(setJsoncValue(before, ['n'], [1])).toBe(after);
    expect(setJsoncValue(after, ['n'], undefined)).toBe(before);
  });

  test('makes parents, replaces, appends, and removes a key that is there twice', () => {
    expect(setJsoncValue('// mine', ['a', 0], 1)).toBe('// mine\n{\n  "a": [\n    1\n  ]\n}\n');
    expect(setJsoncValue('{"a":null}', ['a', 'b'], 1)).toBe('{"a":{"b":1}}');
    expect(setJsoncValue('{ "a": /* x */ 1 }', ['a'], 2)).toBe('{ "a": /* x */ 2 }');
    expect(setJsoncValue('{"a":[1]}', ['a', 9], 2)).toBe('{"a":[1,2]}');
    expect(setJsoncValue('{"a":1,"b":2,"a":3}', ['a'], undefined)).toBe('{"b":2}');
    expect(() => setJsoncValue('{"a":[]}', ['a', 'b'], 1)).toThrow('"a" is not a JSON object');
    expect(() => setJsoncValue('{"a"', ['a'], 1)).toThrow('not valid JSON');
  });

  const filler = fc
    .array(fc.constantFrom(' ', '\n', '\n  ', '\t', '/* c, } */', '// c, "\n'), { maxLength: 3 })
    .map((parts) => parts.join(''));
  const member = fc.tuple(filler, fc.constantFrom('1', '"http://x"', '{}', '[1,\n2]'), filler);
  const objects = fc
    .tuple(fc.array(member, { maxLength: 3 }), fc.boolean(), filler, fc.constantFrom('\n', '\r\n'))
    .map(([members, trailingComma, end, eol]) => {
      const body = members.map(([before, value, after], index) => `${before}"k${index}": ${value}${after}`);
      return `{${body.join(',')}${trailingComma && body.length ? ',' : ''}${end}}`.replaceAll('\n', eol);
    });
  const options = { seed: 7, numRuns: 3_000 };

  test('adding and then removing restores any text', () => {
    const restores = (text) => {
      const added = setJsoncValue(text, ['new'], { x: ['a,\n b'] });
      expect(parsed(added)).toEqual({ ...parsed(text), new: { x: ['a,\n b'] } });
      expect(setJsoncValue(added, ['new'], undefined)).toBe(text);
    };
    fc.assert(fc.property(objects, restores), options);
  });

  test('removing any member keeps the others and every comment', () => {
    const keeps = (text, key) => {
      const removed = setJsoncValue(text, [key], undefined);
      expect(parsed(removed)).toEqual({ ...parsed(text), [key]: undefined });
      expect(removed.match(/ c, /g)).toEqual(text.match(/ c, /g));
    };
    fc.assert(fc.property(objects, fc.constantFrom('k0', 'k1', 'k2'), keeps), options);
  });
});

test.skipIf(process.platform === 'win32')('saveTextFile keeps encoding, BOM, mode and symlinks', () => {
  const box = sandbox();
  const [real, link, dangling] = ['real', 'link', 'dangling'].map((name) => join(box.home, name));
  box.write(box.home, { real: encodeTextFile({ text: '{}', encoding: 'utf16be', bom: true }) });
  chmodSync(real, 0o664);
  symlinkSync('real', link);
  symlinkSync('later/file', dangling);

  saveTextFile(link, 'é');
  saveTextFile(dangling, 'new');
  expect([...readFileSync(real)]).toEqual([0xfe, 0xff, 0, 0xe9]);
  expect(statSync(real).mode & 0o777).toBe(0o664);
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
  expect(readFileSync(join(box.home, 'later', 'file'), 'utf8')).toBe('new');
});
