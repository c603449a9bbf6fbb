import { freeBytes } from '../../store/file/faults.ts';
import { formatBytes } from '../../support/format.ts';
import { dataFolder } from '../../support/paths.ts';
import type { Gauge } from '../../tools/context.ts';
import { LOW_DISK_BYTES } from '../disk.ts';
import type { Section } from './section.ts';

const NEAR = 0.8;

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
