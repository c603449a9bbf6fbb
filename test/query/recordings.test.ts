import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { judge } from '../apps/judge.ts';
import { replay } from '../apps/replay.ts';
import { SCENARIOS } from '../apps/scenarios.ts';
import { ROOT } from '../support/sandbox.ts';

const FOLDER = join(ROOT, 'test', 'fixtures', 'recordings');

test('every scenario of test:apps has a recording', () => {
  expect(readdirSync(FOLDER).sort()).toEqual(SCENARIOS.map(({ name }) => `${name}.json.gz`).sort());
});

test.each(SCENARIOS)('each cycle recorded of $name is answered right', ({ name, cycles }) => {
  const answers = replay(JSON.parse(gunzipSync(readFileSync(join(FOLDER, `${name}.json.gz`))).toString()));
  const wrong = cycles.flatMap((cycle, index) => {
    const faults = judge(cycle, answers[index]);
    return faults.length > 0 ? { edit: cycle.edit, faults, answers: answers[index] } : [];
  });
  expect(wrong).toEqual([]);
});
