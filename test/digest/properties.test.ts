import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createLevelClassifier, RunScanner } from '../../src/digest/index.ts';
import { createMask } from '../../src/support/mask.ts';
import { cleanLines, drainAll, TestRun } from './support.ts';

const SETTINGS = { seed: 20_260_302, numRuns: 300 };

const ESCAPES = [
  '\x1b[31m',
  '\x1b[2K',
  '\x1b[1A',
  '\x1b[3G',
  '\x1b[2J',
  '\x1b[?25l',
  '\x1b]0;t\x07',
  '\x1b',
  '\x1bc',
  '\x1b[?1049h',
  '\x1b[?1049l',
  '\x1b[4;2H',
];
const LINES = [
  'src/a.ts(3,9): error TS2322: No é 😀\n',
  'b.c:1:2: warning: unused\n',
  'TypeError: x is not a function\n',
  '    at f (src/a.js:1:2)\n',
  '    at g (node_modules/b/c.js:1:2)\n',
  'Traceback (most recent call last):\n',
  'not ok 1 - adds\n',
  '{"level":50,"msg":"x","err":{"stack":"a\\n at b"}}\n',
  'Starting incremental compilation...\n',
  'Found 0 errors. Watching for file changes.\n',
  '[vite] hmr update /a.js\n',
  '[api] ',
  `error: ${'語'.repeat(700)}\n`,
];
const piece = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(...LINES) },
  { weight: 3, arbitrary: fc.constantFrom(...ESCAPES, '\r', '\n', '\r\n', '\b') },
  fc.string({ unit: 'grapheme' }),
  fc.uint8Array({ maxLength: 8 }),
);
const output = fc
  .array(piece, { maxLength: 60, size: 'max' })
  .map((pieces) => Buffer.concat(pieces.map((part) => Buffer.from(part))));
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function split(bytes: Buffer, lengths: number[]): Buffer[] {
  const chunks: Buffer[] = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + lengths[chunks.length % lengths.length]));
  }
  return chunks;
}

test('any chunking of the same bytes gives the same lines', () => {
  const property = fc.property(output, sizes, (bytes, lengths) => {
    expect(cleanLines(...split(bytes, lengths))).toEqual(cleanLines(bytes));
  });
  fc.assert(property, SETTINGS);
});

test('looking at a run while it grows does not change what it amounts to', () => {
  const property = fc.property(output, sizes, (bytes, lengths) => {
    const watched = new TestRun();
    for (const chunk of split(
      bytes,
      lengths.map((length) => length * 9),
    ))
      watched.write(chunk).drain();
    expect(watched.exit(1).summary).toEqual(new TestRun().write(bytes).exit(1).summary);
  });
  fc.assert(property, { ...SETTINGS, numRuns: 40 });
});

test('a scan that is saved and resumed at any points amounts to the same', () => {
  const property = fc.property(output, sizes, (bytes, lengths) => {
    let scanner = new RunScanner({ mask: createMask() });
    for (const data of split(
      bytes,
      lengths.map((length) => length * 9),
    )) {
      scanner.push({ stream: 'stdout', time: 0, data });
      scanner = new RunScanner({ mask: createMask(), saved: scanner.save() });
    }
    expect(scanner.summary()).toEqual(new TestRun().write(bytes).summary);
  });
  fc.assert(property, { ...SETTINGS, numRuns: 40 });
});

test('an answer never exceeds its budget', () => {
  const runs = fc.array(fc.tuple(output, fc.constantFrom(0, 1, undefined)), { minLength: 1, maxLength: 4 });
  const budget = fc.record({
    maxChars: fc.integer({ min: 1, max: 4_000 }),
    maxBytes: fc.integer({ min: 1, max: 8_000 }),
    maxLines: fc.integer({ min: 1, max: 80 }),
  });
  const property = fc.property(runs, budget, (outputs, limits) => {
    const all = outputs.map(([bytes, code], n) => {
      const run = new TestRun(`job ${n}`).write(bytes);
      return code === undefined ? run : run.exit(code);
    });
    for (const text of [drainAll(all, limits), drainAll(all, limits)]) {
      expect(text.length).toBeLessThanOrEqual(limits.maxChars);
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(limits.maxBytes);
      expect(text.split('\n').length).toBeLessThanOrEqual(limits.maxLines);
    }
  });
  fc.assert(property, { ...SETTINGS, numRuns: 150 });
});

test('whatever the bytes, the exit code gives the verdict and nothing throws', () => {
  const bytes = fc.oneof(output, fc.uint8Array({ maxLength: 2_000, size: 'max' }));
  const property = fc.property(bytes, (data) => {
    const passed = new TestRun().write(data).exit(0).drain();
    expect(passed).toMatch(/^\[devtap: dev\] Build succeeded:/);
    expect(passed.length).toBeLessThanOrEqual(1_500);
    expect(new TestRun().write(data).exit(3).drain()).toMatch(
      /^\[devtap: dev\] Build failed \(exit code 3\):/,
    );
    cleanLines(data).map(createLevelClassifier());
  });
  fc.assert(property, { ...SETTINGS, numRuns: 150 });
});
