import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { sweepRuns } from '../store/file/retention.ts';
import { runsFolder } from '../store/file/run-file.ts';
import { listFolder, statIfPresent, writeFileAtomic } from '../support/files.ts';
import { dataFolder } from '../support/paths.ts';
import { DAY } from '../support/time.ts';

/** Looking at this many runs takes a few milliseconds. */
const MAX_RUNS_SWEPT_IN_PLACE = 100;

/** Applies retention without keeping the user waiting, and once a day to their other projects too. */
export function sweepUnnoticed(projectId: string): void {
  const isSmall = listFolder(runsFolder(projectId)).length <= MAX_RUNS_SWEPT_IN_PLACE;
  if (isSmall) sweepRuns(projectId);
  if (claimDailySweep() || !isSmall) {
    const sweep = join(import.meta.dirname, 'sweep.js');
    const env = { DEVTAP_HOME: dataFolder(), SystemRoot: process.env.SystemRoot };
    spawn(process.execPath, [sweep, projectId], {
      cwd: dataFolder(),
      env,
      detached: true,
      stdio: 'ignore',
      windowsHide: true,
    })
      .on('error', () => {})
      .unref();
  }
}

/** A data folder with no stamp is new, and has nothing to sweep. */
function claimDailySweep(): boolean {
  const path = join(dataFolder(), 'swept');
  const stamp = statIfPresent(path);
  if (stamp && Math.abs(Date.now() - stamp.mtimeMs) < DAY) return false;
  writeFileAtomic(path, '');
  return stamp !== undefined;
}
