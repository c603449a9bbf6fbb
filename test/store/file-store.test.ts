import { appendFileSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { resolveProject } from '../../src/registry/identity.ts';
import { FileStore } from '../../src/store/file/file-store.ts';
import { removedSoFar, sweepRuns } from '../../src/store/file/retention.ts';
import { STORE_LIMITS } from '../../src/store/limits.ts';
import { DAY } from '../../src/support/time.ts';
import { sandbox, useStoreOf } from '../support/fixtures.ts';
import { startRun, storeRun } from '../support/runs.ts';

let box;
let folder;
let id;
let store;
beforeEach(() => {
  box = sandbox();
  useStoreOf(box);
  folder = box.project('shop');
  id = resolveProject({ dir: folder }).id;
  store = new FileStore(id);
});

const listed = async (filter = {}) => (await new FileStore(id).listRuns(filter)).map((run) => run.id);
const runWithId = async (wanted) => (await store.listRuns()).find((run) => run.id === wanted);

async function chunksOf(run, from = 0) {
  const chunks = [];
  for await (const chunk of store.readChunks(run, from))
    chunks.push({ ...chunk, data: Buffer.from(chunk.data) });
  return chunks;
}

const bytesOf = (chunks) => Buffer.concat(chunks.map(({ data }) => data));

test('any writes come back in order, on their streams, from any position', async () => {
  const write = fc.record({
    stream: fc.constantFrom('stdout', 'stderr'),
    data: fc.uint8Array({ maxLength: 300 }),
  });
  const limits = { ...STORE_LIMITS, segmentBytes: 1_000 };
  const property = fc.asyncProperty(fc.array(write, { maxLength: 30 }), fc.nat(), async (writes, pick) => {
    const writer = startRun(folder, 'any', { limits });
    for (const { stream, data } of writes) writer.write(stream, data);
    writer.end({ reason: 'exited', exitCode: 0 });
    const run = await runWithId(writer.id);
    const chunks = await chunksOf(run);
    for (const stream of ['stdout', 'stderr']) {
      const on = (items) => bytesOf(items.filter((item) => item.stream === stream));
      expect(on(chunks)).toEqual(on(writes));
    }
    const skipped = pick % (chunks.length + 1);
    expect(await chunksOf(run, chunks[skipped - 1]?.next)).toEqual(chunks.slice(skipped));
  });
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

test('a run supersedes one with the same explicit tag, or the same command in the same folder', async () => {
  const plain = { explicitTag: false, command: ['npm', 'test'] };
  storeRun(folder, 'web', '', 0, { command: ['vite'] });
  const web = storeRun(folder, 'web', '', 0, { command: ['next'] });
  storeRun(folder, 'npm test', '', 0, plain);
  const atRoot = storeRun(folder, 'npm test', '', 0, plain);
  const below = storeRun(folder, 'ui: npm test', '', 0, { ...plain, folder: join(folder, 'ui') });
  expect(await listed({ latest: true })).toEqual([web, atRoot, below]);
  expect(await listed()).toHaveLength(5);
});

test('a torn last record is skipped, and read once it is whole', async () => {
  const writer = startRun(folder, 'torn');
  writer.write('stdout', 'whole\n');
  writer.write('stdout', 'in two parts\n');
  const path = join(store.folderOf(await runWithId(writer.id)), '0.out');
  const bytes = readFileSync(path);
  truncateSync(path, bytes.length - 5);
  const before = await chunksOf(await runWithId(writer.id));
  expect(`${bytesOf(before)}`).toBe('whole\n');
  appendFileSync(path, bytes.subarray(-5));
  expect(`${bytesOf(await chunksOf(await runWithId(writer.id), before[0].next))}`).toBe('in two parts\n');
  writer.end({ reason: 'stopped' });
});

test.each(['', '{"version":1,', '[]', '{"version":99}'])(
  'a run file of %j hides only its own run',
  async (content) => {
    const [good, bad] = [storeRun(folder, 'make', 'one'), storeRun(folder, 'make', 'two')];
    writeFileSync(join(store.folderOf(await runWithId(bad)), 'run.json'), content);
    expect(await listed({ latest: true })).toEqual([good]);
  },
);

test.skipIf(process.platform === 'win32')('folders and files are private', () => {
  storeRun(folder, 'make', 'output');
  const entries = ['', ...readdirSync(box.data, { recursive: true })].map((name) =>
    statSync(join(box.data, name)),
  );
  const modes = entries.map(
    (stats) => `${stats.isDirectory() ? 'folder' : 'file'} ${(stats.mode & 0o777).toString(8)}`,
  );
  expect(new Set(modes)).toEqual(new Set(['folder 700', 'file 600']));
});

describe('retention', () => {
  test('a long run keeps its start and its newest part, and counts the rest', async () => {
    const writer = startRun(folder, 'long', {
      limits: { ...STORE_LIMITS, runBytes: 5_000, segmentBytes: 1_000 },
    });
    for (let line = 0; line < 300; line++) writer.write('stdout', `line ${line}\n`.padStart(80));
    writer.end({ reason: 'exited', exitCode: 0 });
    const run = await runWithId(writer.id);
    const chunks = await chunksOf(run);
    expect(`${bytesOf(chunks)}`).toMatch(/^ +line 0\n.*line 299\n$/s);
    expect(chunks.filter((chunk) => chunk.afterGap)).toHaveLength(1);
    expect(run.size - run.droppedBytes).toBeLessThanOrEqual(5_000);
    expect(run.droppedBytes).toBeGreaterThan(20_000);
  });

  test('ended runs expire, running ones stay, and what went is counted', async () => {
    storeRun(folder, 'old', 'output');
    const server = startRun(folder, 'server');
    expect(sweepRuns(id, STORE_LIMITS, Date.now() + 6 * DAY).runs).toBe(0);
    expect(sweepRuns(id, STORE_LIMITS, Date.now() + 8 * DAY).runs).toBe(1);
    expect(await listed()).toEqual([server.id]);
    expect(removedSoFar(id).runs).toBe(1);
    server.end({ reason: 'stopped' });
  });

  test('over the size limit, superseded runs go before an older current one', async () => {
    const output = 'x'.repeat(1_000);
    const ids = ['lint', 'test', 'test', 'test'].map((tag) => storeRun(folder, tag, output));
    sweepRuns(id, { ...STORE_LIMITS, projectBytes: 2_500 });
    expect(await listed()).toEqual([ids[0], ids[3]]);
  });

  test('a writer enforces the size limit without gc', async () => {
    const limits = { ...STORE_LIMITS, projectBytes: 5_000_000 };
    const ids = [1, 2, 3, 4].map(() => storeRun(folder, 'make', Buffer.alloc(2_000_000), 0, { limits }));
    await expect.poll(listed).toEqual(ids.slice(2));
  });
});
