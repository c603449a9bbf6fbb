import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';

test.runIf(process.platform === 'linux')(
  'the hub replaces damaged bytecode, and reuses sound bytecode',
  async () => {
    const box = sandbox();
    const folder = join(box.home, '.cache', 'devtap', 'compiled');
    const startHub = async () => {
      expect((await box.run(['--hub'], { env: { XDG_CACHE_HOME: undefined } })).code).toBe(0);
      return readFileSync(join(folder, readdirSync(folder)[0]));
    };
    const sound = await startHub();
    expect((await startHub()).equals(sound)).toBe(true);

    const damaged = Buffer.from(sound).fill(0xff, 1_000, sound.length - 1_000);
    writeFileSync(join(folder, readdirSync(folder)[0]), damaged);
    expect((await startHub()).equals(damaged)).toBe(false);
  },
);
