import { appendFileSync, existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { watchSettings } from '../../src/config/settings.ts';
import { Project } from '../../src/query/project.ts';
import { resolveProject } from '../../src/registry/identity.ts';
import { CallLog, PAGE_READER, recordCall } from '../../src/tools/call-log.ts';
import { headlineOf } from '../../src/ui/page/health.ts';
import { positionInMerge, sliceOfMerge } from '../../src/ui/timeline/merge.ts';
import { RunTrack } from '../../src/ui/timeline/run-track.ts';
import { restyle } from '../../src/ui/timeline/styles.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun } from '../support/runs.ts';

function openProject() {
  const box = sandbox();
  useStoreOf(box);
  const folder = box.project('shop');
  const settings = watchSettings(box.config({}));
  box.defer(() => settings.close());
  const project = new Project(resolveProject({ dir: folder }), { settings: () => settings.value });
  return { folder, project, data: join(box.data, 'projects', project.identity.id) };
}

test('any slice of a merge is that of a stable sort by time, and each item is found where it stands', () => {
  const lists = fc.array(fc.array(fc.nat(12)), { maxLength: 5 });
  const property = fc.property(lists, fc.nat(40), fc.nat(20), (unsorted, from, count) => {
    const sequences = unsorted
      .map((times) => times.toSorted((a, b) => a - b))
      .map((times) => ({ length: times.length, timeAt: (position) => times[position] }));
    const sorted = sequences
      .flatMap((sequence) => Array.from(sequence, (_, position) => [sequence, position]))
      .sort(([a, i], [b, j]) => a.timeAt(i) - b.timeAt(j));
    expect(sliceOfMerge(sequences, from, count)).toEqual(sorted.slice(from, from + count));
    const positions = sorted.map(([own, at]) => positionInMerge(sequences, own, at, own.timeAt(at)));
    expect(positions).toEqual([...sorted.keys()]);
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ['', '1;31', 'bold fg=1'],
  ['bold fg=1', '22', 'fg=1'],
  ['bold fg=1', '', ''],
  ['fg=1', '39;102', 'bg=10'],
  ['', '92;44', 'bg=4 fg=10'],
  ['', '38;5;196;4', 'fg=#ff0000 underline'],
  ['', '48;5;244', 'bg=#808080'],
  ['', '38;2;1;2;3;1', 'bold fg=#010203'],
  ['', '38:2::255:128:0', 'fg=#ff8000'],
  ['underline', '58;5;1;4:0', ''],
  ['bold', '>4;2', 'bold'],
])('the style "%s" after the codes "%s" is "%s"', (style, codes, expected) => {
  expect(restyle(style, codes)).toBe(expected);
});

test('a track keeps the newest rows within its bounds, under their own line numbers', async () => {
  const { folder, project } = openProject();
  const writer = startRun(folder, 'flood');
  writer.write('stdout', Array.from({ length: 500 }, (_, index) => `line ${index + 1}\n`).join(''));
  const [run] = await project.store.listRuns();
  for (const [limits, most] of [
    [{ rows: 100, chars: 1e9 }, 100],
    [{ rows: 1e9, chars: 400 }, 50],
  ]) {
    const track = new RunTrack(project, run, limits);
    await track.advance(run, 1_000);
    expect(track.end).toBe(501);
    expect(track.end - track.first).toBeLessThanOrEqual(most);
    expect(track.end - track.first).toBeGreaterThan(most * 0.8);
    expect(track.rowAt(track.first).text).toBe(`line ${track.first}`);
  }
  writer.end({ reason: 'stopped' });
});

test('the headline gives an all-clear only when everything was read and nothing is in doubt', () => {
  const tag = { health: 'fine', state: 'ok', live: false, errors: 0, unchecked: 0 };
  const fine = { name: 'shop', tags: [tag], warnings: [], clearedFailures: [] };
  const headline = (change, servers = []) => headlineOf([fine, { ...fine, ...change }], servers).text;
  expect(headline({})).toBe('No errors seen');
  expect(headline({ tags: undefined })).toBe('Reading the runs…');
  expect(headline({ warnings: ['damaged'] })).toBe('Not everything could be read');
  expect(headline({ clearedFailures: ['test'] })).toBe('1 failure cleared from this page');
  expect(headline({ unseenEdits: 'a.ts' })).toContain('have not been run');
  expect(headline({ tags: [{ ...tag, state: 'building' }] })).toBe('Building…');
  expect(headline({ tags: [{ ...tag, health: 'unchecked', errors: 2, unchecked: 2 }] })).toBe(
    '2 problems not rechecked',
  );
  expect(headline({ tags: [{ ...tag, health: 'failing', errors: 2, unchecked: 1 }] })).toBe(
    '1 problem in shop',
  );
  expect(headline({}, [{ state: 'circuit_open' }])).toBe('1 mounted server is down');
});

describe('the call log', () => {
  const call = { reader: 'codex', tool: 'logs_search', answer: 'ok', startedAt: 0 };

  test('masks, bounds each reader by itself, and survives a torn record', () => {
    const { project, data } = openProject();
    mkdirSync(data, { recursive: true });
    const log = new CallLog(project.identity.id);
    const args = { env: { password: 'hunter2' }, code: 'password="hunter2"' };
    recordCall(project, { ...call, args, answer: 'API_TOKEN=hunter2' });
    recordCall(project, { ...call, reader: PAGE_READER });
    expect(log.read()).toMatchObject([{ reader: 'codex', answer: 'API_TOKEN=[redacted]' }]);
    expect(log.read()[0].args).toMatch(/^env=.* code=/);
    expect(JSON.stringify(log.read())).not.toContain('hunter2');

    const folder = join(data, 'calls');
    appendFileSync(join(folder, readdirSync(folder)[0]), '\n{"version":1,"rea');
    recordCall(project, { ...call, answer: 'after the tear' });
    for (let turn = 0; turn < 30; turn++)
      recordCall(project, { ...call, reader: 'chatty', answer: `${turn} ${'word '.repeat(20_000)}` });
    expect(log.read().filter(({ reader }) => reader === 'codex')).toHaveLength(2);
    expect(log.read().some(({ answer }) => answer.startsWith('29 '))).toBe(true);
    const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size);
    expect(sizes.reduce((a, b) => a + b)).toBeLessThan(340_000);

    for (let window = 0; window < 60; window++) recordCall(project, { ...call, reader: `window ${window}` });
    expect(readdirSync(folder)).toHaveLength(40);
  });

  test('leaves no trace of an unknown project, and never throws', () => {
    const { project, data } = openProject();
    recordCall(project, call);
    expect(existsSync(data)).toBe(false);
    mkdirSync(data, { recursive: true });
    writeFileSync(join(data, 'calls'), 'in the way');
    expect(() => recordCall(project, call)).not.toThrow();
  });
});
