import { cpSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ownIdentity } from '../../src/system/process-identity.ts';
import { pretending } from '../support/pretend.ts';
import { ROOT, type Sandbox } from '../support/sandbox.ts';

// The fixture is what a release wrote on a host called "builder", copied while its servers and a tab were running.
// Its keys and tokens open nothing. Never write it again: a new format gets a folder and a test of its own.
const FIXTURE = join(ROOT, 'test', 'fixtures', 'data-v2');
const WRITTEN_AT = new Date('2026-12-24T18:20:00Z');
/** A loss note's time tells it from a later one. Git keeps no times. */
const LOST_AT = new Date(1_798_136_372_442);
const TEN_MINUTES = 600_000;

export const SHOP = 'shop-6595a2f3';

/** Puts the fixture in a sandbox. Unless the machine has rebooted, the runs that were live still are. */
export function restoreDataV2(box: Sandbox, { hasRebooted = false } = {}) {
  cpSync(FIXTURE, box.data, { recursive: true });
  for (const name of readdirSync(box.data, { recursive: true, encoding: 'utf8' })) {
    const path = join(box.data, name);
    if (name.endsWith('run.json') && !hasRebooted)
      writeFileSync(
        path,
        JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), writer: ownIdentity() }),
      );
    const time = name.endsWith('.lost') ? LOST_AT : WRITTEN_AT;
    utimesSync(path, time, time);
  }
  const cwd = box.project('shop');
  const env = pretending('builder', WRITTEN_AT.getTime() + TEN_MINUTES - Date.now());
  const devtap = async (...args: string[]) =>
    (await box.run([...args, '--session', 'shop'], { cwd, env })).stdout;
  return { cwd, env, devtap };
}
