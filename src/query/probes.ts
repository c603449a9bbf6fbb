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

/** Keeps each URL's latest failure and its latest other answer. */
export function addProbes(projectId: string, added: Probe[]): void {
  const keyOf = ({ url, status }: Probe) => `${status >= 500} ${url}`;
  const kept = readProbes(projectId).filter((probe) => !added.some((newer) => keyOf(newer) === keyOf(probe)));
  writeFileAtomic(
    pathOf(projectId),
    JSON.stringify({ version: 1, probes: [...kept, ...added].slice(-MAX_PROBES) }),
  );
}
