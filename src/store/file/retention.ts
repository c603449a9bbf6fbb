import { join } from 'node:path';
import { listFolder, remove, statIfPresent, writeFileAtomic } from '../../support/files.ts';
import { projectDataFolder } from '../../support/paths.ts';
import { SharedValue } from '../../support/shared-value.ts';
import { MINUTE } from '../../support/time.ts';
import { isRecord, sum } from '../../support/values.ts';
import { STORE_LIMITS, type StoreLimits } from '../limits.ts';
import type { Run, SweepReport } from '../types.ts';
import { readRun, runsFolder } from './run-file.ts';
import { listSegments, trimMiddle } from './segments.ts';

const SWEEP_INTERVAL_MS = 10 * MINUTE;

interface Kept {
  run: Run;
  folder: string;
  bytes: number;
}

const stampPath = (projectId: string) => join(projectDataFolder(projectId), 'swept');

export function isSweepDue(projectId: string): boolean {
  return Math.abs(Date.now() - (statIfPresent(stampPath(projectId))?.mtimeMs ?? 0)) > SWEEP_INTERVAL_MS;
}

/** All that retention has ever removed from a project. */
export function removedSoFar(projectId: string): SweepReport {
  const { runs = 0, bytes = 0 } = removedTotals(projectId).read().value ?? {};
  return { runs, bytes };
}

/** Removes runs past the age limit, then the oldest until the project fits. A running run is never removed. */
export function sweepRuns(
  projectId: string,
  limits: StoreLimits = STORE_LIMITS,
  now = Date.now(),
): SweepReport {
  const all = measureRuns(projectId, now - limits.maxAgeMs);
  const removed = { runs: 0, bytes: 0 };
  const excessBytes = sum(all.map(({ bytes }) => bytes)) - limits.projectBytes;
  const isOverLimit = () => removed.bytes < excessBytes || all.length - removed.runs > limits.projectRuns;

  const latest = new Map(all.map(({ run }) => [run.key, run]));
  const isExpired = ({ run }: Kept) => run.end !== undefined && run.end.time < now - limits.maxAgeMs;
  const worth = (kept: Kept) => (isExpired(kept) ? 0 : latest.get(kept.run.key) === kept.run ? 2 : 1);
  for (const kept of all.filter(({ run }) => run.end).sort((a, b) => worth(a) - worth(b))) {
    if (!isExpired(kept) && !isOverLimit()) break;
    remove(kept.folder);
    removed.runs++;
    removed.bytes += kept.bytes;
  }
  for (const { folder, bytes } of all.filter(({ run }) => !run.end).sort((a, b) => b.bytes - a.bytes)) {
    if (removed.bytes < excessBytes)
      removed.bytes += trimMiddle(folder, bytes - (excessBytes - removed.bytes));
  }

  if (removed.runs + removed.bytes > 0) {
    removedTotals(projectId).update((before) => ({
      version: 1,
      runs: (before?.runs ?? 0) + removed.runs,
      bytes: (before?.bytes ?? 0) + removed.bytes,
    }));
  }
  if (all.length > 0) writeFileAtomic(stampPath(projectId), '');
  return removed;
}

/** Oldest first. A loss note, or a folder with no readable run, goes once it is older than any run may be. */
function measureRuns(projectId: string, expiredBefore: number): Kept[] {
  return listFolder(runsFolder(projectId))
    .sort()
    .flatMap((name) => {
      const folder = join(runsFolder(projectId), name);
      const run = readRun(folder);
      if (run) {
        const bytes = run.droppedBytes ? sum(listSegments(folder).map((segment) => segment.bytes)) : run.size;
        return [{ run, folder, bytes }];
      }
      if ((statIfPresent(folder)?.mtimeMs ?? expiredBefore) < expiredBefore) remove(folder);
      return [];
    });
}

function removedTotals(projectId: string) {
  return new SharedValue(
    join(projectDataFolder(projectId), 'removed'),
    (value): value is SweepReport & { version: 1 } => isRecord(value) && value.version === 1,
  );
}
