import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { machine } from '../store/sql/machines.ts';
import { NO_POSTGRES, Postgres, sql } from '../store/sql/server.ts';
import { sandbox } from '../support/fixtures.ts';
import { ROOT } from '../support/sandbox.ts';

// The fixture is a dump of what a release wrote. Never write it again: a new format gets a dump of its own.
const DUMP = readFileSync(join(ROOT, 'test', 'fixtures', 'database-v1.sql'), 'utf8');
const WRITTEN_AT = Date.parse('2026-12-21T09:22:20Z');

/** Runs expire by the server's clock, which a test cannot set back. */
async function restoreAsRecent(url) {
  await sql(url, DUMP);
  const later = (...columns) =>
    columns.map((name) => `${name} = ${name} + ${Date.now() - WRITTEN_AT}`).join();
  await sql(url, `UPDATE devtap_runs SET ${later('started_at', 'ended_at', 'stored_at', 'seen_at')}`);
  await sql(url, `UPDATE devtap_lines SET ${later('written_at')}`);
}

test.skipIf(NO_POSTGRES)('a database of format 1 has all its runs, and takes new ones', async () => {
  const server = await Postgres.create();
  onTestFinished(() => server.remove());
  await restoreAsRecent(server.url());
  const box = sandbox();
  const [laptop, builder] = ['laptop', 'builder'].map((host) =>
    machine(box, host, { url: server.url(), session: 'shop' }),
  );

  expect((await laptop.run('history')).stdout.match(/builder\/shop/g)).toHaveLength(3);
  const drain = (await laptop.run('drain')).stdout;
  expect(drain).toContain('Build failed (exit code 2)');
  expect(drain).toContain('cart.c:3:7: error: expected größe');
  expect(drain).toContain('12 passed');
  expect(drain).not.toContain('superseded');

  await builder.start('build', 'true').exited;
  expect((await laptop.run('status')).stdout).toMatch(/builder\/shop \| build\W+ok/);
});
