import { renameSync, writeFileSync } from 'node:fs';
import { until } from './until.ts';

/**
 * Saves a file for a real watcher, which must never see it half written, and which may miss a change that comes
 * right after its start or after another change.
 */
export async function saveUntil(path: string, content: string, isNoticed: () => unknown): Promise<void> {
  await until(`a watcher to notice ${path}`, () => {
    writeFileSync(`${path}~`, content);
    renameSync(`${path}~`, path);
    return until('it', isNoticed, 4_000, 25).catch(() => false);
  });
}
