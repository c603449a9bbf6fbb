import { join } from 'node:path';
import { expect, test } from 'vitest';
import { digestOf, judge, loadSamples } from '../../bench/corpus.ts';

const samples = loadSamples(join(import.meta.dirname, '..', 'fixtures', 'logs'));

test.each(samples)('$name gives its current errors, and no others', (sample) => {
  const answer = digestOf(sample);
  expect(judge(sample, answer)).toEqual({ missed: [], stale: [], falseAlarm: false });
  expect(answer.failing).toBe(sample.errors.length > 0);
  // The fallback to rare lines and the tail would deliver most short logs, so look at what the rules found.
  const lines = answer.summary.problems.flatMap((problem) => problem.lines).join('\n');
  for (const { text } of sample.errors) expect(lines).toContain(text);
});
