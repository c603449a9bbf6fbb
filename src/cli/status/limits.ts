import { statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Gauge } from '../../instance/service.ts';
import { statIfPresent } from '../../support/files.ts';
import { formatBytes } from '../../support/format.ts';
import { dataFolder } from '../../support/paths.ts';
import type { Section } from './section.ts';

const NEAR = 0.8;
/** Twice what one run may take. */
const LOW_DISK_BYTES = 512 * 2 ** 20;

export function nearLimit(owner: string, gauges: Gauge[]): string[] {
  return gauges.flatMap(({ name, value, limit }) =>
    limit && value >= limit * NEAR ? `${owner} is near a limit: ${name} ${value} of ${limit}` : [],
  );
}

export function diskSection(): Section {
  const folder = dataFolder();
  const free = freeBytes(folder);
  const isLow = free !== null && free < LOW_DISK_BYTES;
  return {
    json: { disk: { folder, free_bytes: free } },
    text: '',
    warnings: isLow ? [`only ${formatBytes(free)} is free for ${folder}. To make room: devtap gc`] : [],
  };
}

function freeBytes(folder: string): number | null {
  try {
    if (!statIfPresent(folder) && dirname(folder) !== folder) return freeBytes(dirname(folder));
    const { bavail, bsize } = statfsSync(folder);
    return bavail * bsize;
  } catch {
    // Some network file systems do not say.
    return null;
  }
}
