import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BUDGET, digestOf, judge, loadSamples } from '../../bench/corpus.ts';
import { excerpt, LastPass, RunScanner } from '../../src/digest/index.ts';
import { createMask } from '../../src/support/mask.ts';
import { repeated, TestRun } from './support.ts';

const chunkOf = (lines) => ({
  stream: 'stdout' as const,
  time: 0,
  data: Buffer.from(`${lines.join('\n')}\n`),
});

function scan(lines, passed?) {
  const lastPass = passed && new LastPass();
  lastPass?.push(chunkOf(passed));
  const scanner = new RunScanner({ mask: createMask(), lastPass });
  scanner.push(chunkOf(lines));
  scanner.end({ reason: 'exited', exitCode: 1, time: 0 });
  return scanner.summary();
}

function quote(summary, { room = {}, ...request } = {}) {
  return excerpt({
    summary,
    from: 1,
    problems: summary.problems,
    focus: 'cause',
    room: { chars: 6_000, bytes: Infinity, lines: Infinity, ...room },
    describeSearch: () => 'search',
    ...request,
  });
}

describe('logs that are larger than the budget', () => {
  const samples = loadSamples(join(import.meta.dirname, '..', 'fixtures', 'long-logs'));

  test.each(samples)('$name gives its errors', (sample) => {
    expect(sample.bytes.length).toBeGreaterThan(BUDGET);
    expect(judge(sample, digestOf(sample)).missed).toEqual([]);
  });

  test('of over 20 KB take less than half of it on average', () => {
    const sizes = samples
      .filter(({ bytes }) => bytes.length > 20_000)
      .map((sample) => digestOf(sample).text.length);
    expect(sizes.reduce((sum, size) => sum + size) / sizes.length).toBeLessThan(2_500);
  });
});

describe('for any log and room', () => {
  const SETTINGS = { seed: 20_261_221, numRuns: 50 };
  const block = fc.oneof(
    fc.nat(99).map((n) => [`src/m${n}.c:${n}:1: error: no name${n}`, `  ${n} | code`]),
    fc
      .nat(9)
      .map((n) => [`TypeError: no é${n}`, '    at f (src/a.js:1:2)', '    at g (node_modules/b.js:1:2)']),
    fc.nat(99).map((n) => [`w${n}.c:1:1: warning: unused`]),
    fc.nat(40).map((count) => repeated(count, (n) => `ok ${n} - passes`)),
    fc.nat(9).map((count) => repeated(count, () => 'waiting')),
    fc.nat(6).map((count) => repeated(count, () => '')),
    fc.lorem({ maxCount: 12 }).map((words) => [words]),
  );
  const log = fc
    .array(block, { maxLength: 50, size: 'max' })
    .map((blocks) => ['start', ...blocks.flat(), 'end']);
  const room = fc.record({
    chars: fc.integer({ min: 300, max: 5_000 }),
    bytes: fc.integer({ min: 300, max: 8_000 }),
    lines: fc.integer({ min: 5, max: 300 }),
  });

  test('what fits is shown whole', () => {
    const property = fc.property(log, (lines) => {
      const text = lines.join('\n');
      const exactly = { chars: text.length, bytes: Buffer.byteLength(text), lines: lines.length };
      expect(quote(scan(lines), { room: exactly })).toEqual(lines);
    });
    fc.assert(property, SETTINGS);
  });

  test('each line is shown in its order, folded or in a marked gap, and the room holds', () => {
    const focus = fc.constantFrom('cause', 'problems', 'latest', 'ending');
    const property = fc.property(log, room, focus, (lines, room, focus) => {
      const answer = quote(scan(lines), { room, focus });
      expect(answer.join('\n').length).toBeLessThanOrEqual(room.chars);
      expect(Buffer.byteLength(answer.join('\n'))).toBeLessThanOrEqual(room.bytes);
      expect(answer.length).toBeLessThanOrEqual(room.lines);
      let next = 1;
      let leftOut = 0;
      for (const line of answer.filter((line) => !/^(?:» |Left out: )/.test(line))) {
        const gap = /^… lines? (\d+)(?:-(\d+))?(: empty)?$/.exec(line);
        const [, from = next, to = from] = gap ?? /\(×\d+ in lines (\d+)-(\d+)\)$/.exec(line) ?? [];
        const covered = lines.slice(next - 1, Number(to));
        expect(Number(from)).toBe(next);
        if (gap?.[3]) expect(covered.join('')).toBe('');
        else if (gap) leftOut += covered.length;
        else expect([...new Set(covered)]).toEqual([line.replace(/ {2}\(×.*\)$/, '')]);
        next = Number(to) + 1;
      }
      expect(next).toBe(lines.length + 1);
      if (leftOut > 0) expect(answer.at(-1)).toMatch(new RegExp(` ${leftOut} lines?\\. See search$`));
    });
    fc.assert(property, SETTINGS);
  });
});

test('a line that the last pass did not print is the cause, whatever words the others have', () => {
  const name = (n: number) => n.toString(26).replace(/\d/g, (digit) => 'qrstuvwxyz'[digit]);
  const steps = repeated(
    4_000,
    (n) => `${n % 5 ? 'Notice' : 'Error'}: cannot reach mirror ${name(n)} so ${name(n + 1)} is next`,
  );
  const failed = [...steps.slice(0, 700), 'the ledger holds 3 rows and the till 4', ...steps.slice(700)];
  expect(quote(scan(failed)).join('\n')).not.toContain('the ledger');
  const answer = quote(scan(failed, steps));
  expect(answer).toContain('the ledger holds 3 rows and the till 4  (not in the last passing run)');
  expect(answer.join('\n').length).toBeLessThan(2_000);
});

test('an error that the last pass printed too is noise, also far above the tail', () => {
  const steps = repeated(3_000, (n) => `copied asset ${n} of 3000`);
  const passed = ['a.c:1:1: error: expected by this check', ...steps];
  const summary = scan([...passed, 'b.c:2:1: error: no cart'], passed);
  const answer = quote({ ...summary, earlier: [] }).join('\n');
  expect(answer).toContain('no cart');
  expect(answer).not.toContain('expected by this check');
  expect(summary.errorCount).toBe(1);
});

test('lines fold if only times, durations and ids differ, and not if a port does', () => {
  const beats = repeated(50, (n) => `10:15:${n + 9} job ${n} done in ${n}ms`);
  const ports = [3000, 5432, 6379].map((port) => `waiting for 127.0.0.1:${port}`);
  expect(quote(scan([...beats, ...ports]), { focus: 'latest' })).toEqual([
    `${beats.at(-1)}  (×50 in lines 1-50)`,
    ...ports,
  ]);
});

test('a long answer opens with the failed test, and not with what passing tests logged', () => {
  const noise = repeated(200, (n) => [
    `Error: outage ${n}`,
    `    at f (src/pool.js:${n}:1)`,
    `ok ${n} - survives`,
  ]);
  const lines = [...noise.flat(), 'not ok 201 - adds', '  at: src/cart.js:7:1', ...repeated(9, () => 'bye')];
  const [first] = quote(scan([...repeated(20, (n) => `FAILED to warm cache ${'x'.repeat(n)}`), ...lines]));
  expect(first).toMatch(/^» src\/cart\.js:7: adds/);
});

test('lines that the caller leaves out are marked with its reason', () => {
  const leaveOut = [{ from: 2, to: 3, reason: 'fixed' }];
  expect(quote(scan(['a', 'b', 'c', 'd']), { leaveOut })).toEqual(['a', '… lines 2-3: fixed', 'd']);
});

test('a flood of errors is counted, and an unlike one in it is read', () => {
  const flood = repeated(12_000, (n) => `m${n}.c:1:1: error: 'name${n}' is undeclared`);
  const summary = scan([
    ...flood,
    'z.c:9:1: error: out of ideas',
    ...flood.map((line) => `x${line}`).slice(0, 3_000),
  ]);
  expect(summary.errorCount).toBe(15_001);
  expect(quote(summary)).toContain('z.c:9:1: error: out of ideas');
  expect(scan(repeated(9_000, () => 'a.c:1:1: error: no')).problems).toMatchObject([{ count: 9_000 }]);
});

test('a flood of ordinary lines hides neither an error in their words nor a verdict', () => {
  const flood = repeated(6_000, (n) => `{"level":30,"msg":"a job is over","job":${n}}`);
  const summary = scan([...flood, flood[0].replace('30', '50'), ...flood.slice(0, 9)]);
  expect(summary.problems).toMatchObject([{ lastLine: 6_001 }]);
  const verdicts = repeated(5_100, () => 'Found 0 errors. Watching for file changes.');
  expect(new TestRun().print(...verdicts, verdicts[0].replace('0', '2')).state).toBe('failed');
});
