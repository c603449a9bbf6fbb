import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileFilter, FilteredRecording } from '../../src/capture/line-filter.ts';

function filter(chunks, source, invert) {
  const kept = [];
  const complaints = [];
  const target = { id: '', write: (_stream, data) => kept.push(Buffer.from(data)), end() {} };
  const rule = { regex: compileFilter(source), invert, onGiveUp: (reason) => complaints.push(reason) };
  const recording = new FilteredRecording(target, rule);
  for (const chunk of chunks) recording.write('stdout', Buffer.from(chunk));
  recording.end({ reason: 'exited' });
  return { text: Buffer.concat(kept).toString(), complaints };
}

test('any chunking keeps the same lines', () => {
  const chunks = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', 'é', '\n') }));
  const property = fc.property(chunks, fc.boolean(), (parts, invert) => {
    const lines = parts.join('').match(/[^\n]*\n|[^\n]+/g) ?? [];
    const expected = lines.filter((line) => line.includes('ab') !== invert).join('');
    expect(filter(parts, 'ab', invert).text).toBe(expected);
  });
  fc.assert(property, { seed: 1 });
});

test('a regex that takes too long is given up, and nothing is lost', () => {
  const line = `${'a'.repeat(40)}!\n`;
  const { text, complaints } = filter([line, 'next\n'], '^(a+)+$', false);
  expect(text).toBe(`${line}next\n`);
  expect(complaints).toHaveLength(1);
});
