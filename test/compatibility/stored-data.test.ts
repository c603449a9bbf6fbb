import { cpSync, readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { pretending } from '../support/pretend.ts';
import { ROOT } from '../support/sandbox.ts';

// The fixture is what a release wrote. Never write it again: a new format gets a folder and a test of its own.
const WRITTEN_AT = new Date('2026-12-21T06:32:12Z');
const TEN_MINUTES = 600_000;

describe('a data folder of format 1', () => {
  const box = sharedSandbox();
  cpSync(join(ROOT, 'test', 'fixtures', 'data-v1'), box.data, { recursive: true });
  for (const name of readdirSync(box.data, { recursive: true }))
    utimesSync(join(box.data, name), WRITTEN_AT, WRITTEN_AT);
  const env = pretending('builder', WRITTEN_AT.getTime() + TEN_MINUTES - Date.now());
  const devtap = async (...args) => (await box.run([...args, '--session', 'shop'], { env })).stdout;

  test('has all its runs, with their ends and their output', async () => {
    const rows = (await devtap('history')).trim().split('\n').slice(1);
    expect(rows.map((row) => row.match(/\b(ok|failed|stopped|interrupted)\b/)[0]).sort()).toEqual([
      'failed',
      'failed',
      'failed',
      'interrupted',
      'ok',
      'stopped',
    ]);
    expect(await devtap('logs', 'build', '--quiet')).toBe('compiling\ncart.c:3:7: error: expected größe\n');
  });

  test("keeps a reader's place, and what was cleared", async () => {
    const drain = await devtap('drain', '--reader', 'agent');
    expect(drain).toMatch(/still failing: .*expected größe/);
    expect(drain).toContain('12 passed');
    expect(drain).not.toMatch(/superseded|cleared|listening/);
  });

  test('keeps its events, its tokens and the key of its debug sessions', async () => {
    await box.instance(box.home, ['--session', 'shop', '--port', '0'], env);
    expect(await devtap('call', 'events_list', 'types=custom.*')).toContain('custom.deploy');
    expect(await devtap('hub', 'token', 'list')).toContain('laptop');
    expect(await devtap('call', 'start_debug_session', 'appid=login')).toContain(
      '/debug/GnbCzaqkdHjNYzBieB-sH4bs3moE1E9m',
    );
  });
});
