import { randomUUID } from 'node:crypto';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { resolveProject } from '../../../src/registry/identity.ts';
import { FileStore } from '../../../src/store/file/file-store.ts';
import { Database } from '../../../src/store/sql/database.ts';
import { Shipment } from '../../../src/store/sql/shipment.ts';
import { SqlStore } from '../../../src/store/sql/sql-store.ts';
import { targetOf } from '../../../src/store/sql/target.ts';
import { createMask } from '../../../src/support/mask.ts';
import { sandbox, useStoreOf } from '../../support/fixtures.ts';
import { startRun, storeRun } from '../../support/runs.ts';
import { NO_POSTGRES, Postgres } from './server.ts';

const server = NO_POSTGRES ? undefined : await Postgres.create();
afterAll(() => server?.remove());

const GREPTIMEDB_URL = process.env.DEVTAP_TEST_GREPTIMEDB_URL;

const BACKENDS = [
  { backend: 'file' },
  { backend: 'postgres', url: server?.url(), skip: NO_POSTGRES },
  {
    backend: 'greptimedb',
    url: GREPTIMEDB_URL,
    skip: !GREPTIMEDB_URL && 'DEVTAP_TEST_GREPTIMEDB_URL is not set',
  },
];

describe.for(BACKENDS)('the $backend store', ({ backend, url, skip: reasonToSkip }) => {
  /** An empty store. `sync` makes what was written to `folder` readable in it. */
  function open({ skip }) {
    if (reasonToSkip) skip(reasonToSkip);
    const box = sandbox();
    useStoreOf(box);
    const folder = box.project('shop');
    const files = new FileStore(resolveProject({ dir: folder }).id);
    if (backend === 'file') return { folder, store: files, sync: async () => {} };

    const database = new Database(targetOf(backend, { url }, {}), 20_000);
    onTestFinished(() => database.close());
    const route = { from: files, to: database, session: randomUUID(), mask: createMask() };
    // A new shipment each time, as after a crash: it must find out what has arrived.
    const sync = async () =>
      Promise.all((await files.listRuns()).map((run) => new Shipment(route).advance(run)));
    return { folder, store: new SqlStore(database, route.session), sync };
  }

  async function read(store, run, from = 0) {
    const parts = [];
    let next = from;
    for await (const chunk of store.readChunks(run, from)) {
      parts.push([chunk.stream, Buffer.from(chunk.data).toString()]);
      next = chunk.next;
    }
    return { parts, text: parts.map(([, text]) => text).join(''), next };
  }

  test('gives back a run with its streams in order', async (context) => {
    const { folder, store, sync } = open(context);
    const tag = `it's "größe"; DROP TABLE devtap_runs`;
    const writer = startRun(folder, tag);
    const parts = [
      ['stdout', 'one\n'],
      ['stderr', "two's $1 \\ 日本\n"],
      ['stdout', '\nthree\n'],
    ];
    for (const [stream, text] of parts) writer.write(stream, text);
    writer.end({ reason: 'exited', exitCode: 143, signal: 'SIGTERM' });
    await sync();

    const [run] = await store.listRuns();
    expect(run).toMatchObject({
      id: writer.id,
      tag,
      folder,
      end: { reason: 'exited', exitCode: 143, signal: 'SIGTERM' },
    });
    expect((await read(store, run)).parts).toEqual(parts);
  });

  test('lists oldest first, and knows which run supersedes which', async (context) => {
    const { folder, store, sync } = open(context);
    const ids = ['a', 'b', 'a'].map((tag) => storeRun(folder, tag, 'x\n'));
    await sync();
    const list = async (filter) => (await store.listRuns(filter)).map(({ id }) => id);
    expect(await list()).toEqual(ids);
    expect(await list({ latest: true })).toEqual(ids.slice(1));
    expect(await list({ since: Date.now() + 60_000 })).toEqual([]);
  });

  test('reads on from a position, with nothing repeated by a resent batch', async (context) => {
    const { folder, store, sync } = open(context);
    const lines = (from, count) =>
      Array.from({ length: count }, (_, index) => `line ${from + index}\n`).join('');
    const writer = startRun(folder, 'long');
    writer.write('stdout', lines(0, 12_000));
    await Promise.all([sync(), sync()]);
    const [running] = await store.listRuns();
    const first = await read(store, running);
    expect(running.end).toBeUndefined();

    writer.write('stdout', lines(12_000, 5));
    writer.end({ reason: 'stopped' });
    await Promise.all([sync(), sync()]);
    const second = await read(store, (await store.listRuns())[0], first.next);
    expect(first.text + second.text).toBe(lines(0, 12_005));
    expect(second.text.length).toBeLessThan(first.text.length);
  });

  test('survives NUL bytes and invalid UTF-8', async (context) => {
    const { folder, store, sync } = open(context);
    storeRun(folder, 'bin\0ary', Buffer.from('before\na\0b\xff\xfe\nafter\n', 'latin1'));
    await sync();
    expect((await read(store, (await store.listRuns())[0])).text).toMatch(/^before\n.*\nafter\n$/s);
  });

  test('keeps what is within its limits when swept', async (context) => {
    const { folder, store, sync } = open(context);
    storeRun(folder, 'a', 'x\n');
    await sync();
    await store.sweep();
    expect(await store.listRuns()).toHaveLength(1);
  });
});
