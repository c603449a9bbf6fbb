import { join } from 'node:path';
import { expect, test } from 'vitest';
import { digestOf, judge, loadSamples } from '../../bench/corpus.ts';
import { RULES } from '../../src/digest/parse/head.ts';
import { parseLine } from '../../src/digest/parse/line.ts';
import { cleanLines } from './support.ts';

const samples = loadSamples(join(import.meta.dirname, '..', 'fixtures', 'logs'));

test.each(samples)('$name gives its current errors, and no others', (sample) => {
  const answer = digestOf(sample);
  expect(judge(sample, answer)).toEqual({ missed: [], stale: [], falseAlarm: false });
  expect(answer.failing).toBe(sample.errors.length > 0);
  // The fallback to rare lines and the tail would deliver most short logs, so look at what the rules found.
  const lines = answer.summary.problems.flatMap((problem) => problem.lines).join('\n');
  for (const { text } of sample.errors) expect(lines).toContain(text);
});

test("no rule's hint hides a line that its head matches", () => {
  const lines = samples.flatMap(({ bytes }) => cleanLines(bytes));
  const texts = lines.map((text) => parseLine({ number: 1, text, stream: 'stdout', time: 0 }).text);
  const hidden = texts.filter((text) =>
    RULES.some(({ hint, head }) => hint && !hint.test(text) && head.test(text)),
  );
  expect(hidden).toEqual([]);
});
