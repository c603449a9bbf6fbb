import { join } from 'node:path';
import { readJson, writeFileAtomic } from '../support/files.ts';
import { projectDataFolder } from '../support/paths.ts';
import { isRecord } from '../support/values.ts';
import type { Probe } from './state/types.ts';

const MAX_PROBES = 60;

const pathOf = (projectId: string) => join(projectDataFolder(projectId), 'probes.json');

/** The requests that `recheck` has sent, oldest first. A server that logs none has no other evidence. */
export function readProbes(projectId: string): Probe[] {
  const saved = readJson(pathOf(projectId));
  const probes = isRecord(saved) && saved.version === 1 && Array.isArray(saved.probes) ? saved.probes : [];
  return probes.filter((probe) => typeof probe?.url === 'string' && typeof probe.time === 'number');
}

/** Keeps each URL's latest success. Failures all stay, since each tells which errors were printed for it. */
export function addProbes(projectId: string, added: Probe[]): void {
  const isOutdated = ({ url, status }: Probe) =>
    status < 500 && added.some((newer) => newer.url === url && newer.status < 500);
  const kept = readProbes(projectId).filter((probe) => !isOutdated(probe));
  writeFileAtomic(
    pathOf(projectId),
    JSON.stringify({ version: 1, probes: [...kept, ...added].slice(-MAX_PROBES) }),
  );
}
