import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { storeRun } from '../test/support/runs.ts';
import { DEVTAP, Sandbox } from '../test/support/sandbox.ts';
import { type Figure, medianTimes, ms } from './report.ts';

const FOLDERS = 2_500;
const FILES_EACH = 20;
const FAILURE = "src/cart.ts(3,7): error TS2322: Type 'string' is not assignable to type 'number'.\n";

/** What looking for edits adds to a drain with nothing new, in a large repository. */
export default async function* (): AsyncIterable<Figure> {
  const box = new Sandbox();
  process.env.DEVTAP_HOME = box.data;
  try {
    const projects = ['small', 'large'].map((name) => box.project(name, { 'src/cart.ts': '' }));
    for (let index = 0; index < FOLDERS; index++) {
      const folder = join(projects[1], 'packages', `p${index % 50}`, 'src', `m${index}`);
      mkdirSync(folder, { recursive: true });
      for (let file = 0; file < FILES_EACH; file++) writeFileSync(join(folder, `f${file}.ts`), '');
    }
    for (const cwd of projects) storeRun(cwd, 'tsc', FAILURE, 2);
    const hubs = await Promise.all(projects.map((cwd) => box.hub({ cwd })));
    const drains = [
      ['through a running hub', 20, hubs.map((hub) => () => hub.text('hub_get_build_errors'))],
      [
        'as a command',
        300,
        projects.map((cwd) => () => execFileSync(DEVTAP, ['drain'], { cwd, env: box.env })),
      ],
    ] as const;

    for (const [how, mostMs, works] of drains) {
      await medianTimes(2, ...works);
      const [small, large] = await medianTimes(15, ...works);
      yield {
        work: `A drain with no new edit among ${(FOLDERS * FILES_EACH).toLocaleString('en')} files, ${how}`,
        result: `+${ms(Math.max(0, large - small))} (${ms(large)})`,
        baseline: `among one file ${ms(small)}`,
        target: `≤ +${mostMs} ms`,
        met: large - small <= mostMs,
      };
    }
  } finally {
    delete process.env.DEVTAP_HOME;
    await box.close();
  }
}
