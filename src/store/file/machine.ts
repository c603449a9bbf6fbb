import { hostname } from 'node:os';
import { join } from 'node:path';
import { readJson, writeFileAtomic } from '../../support/files.ts';
import { dataFolder } from '../../support/paths.ts';
import { isRecord } from '../../support/values.ts';

/**
 * The name that this machine had when its data folder was first written to. Run keys are made from it, so
 * they stay the same when the host's name changes, as a Mac's does with its network.
 */
export function firstHostName(): string {
  const path = join(dataFolder(), 'machine.json');
  try {
    const saved = readJson(path);
    if (isRecord(saved) && typeof saved.name === 'string') return saved.name;
    writeFileAtomic(path, JSON.stringify({ version: 1, name: hostname() }));
  } catch {
    // The run's own files will meet the same fault, and report it.
  }
  return hostname();
}
