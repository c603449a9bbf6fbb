import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { listFolder } from '../../../support/files.ts';

const NEAR_MISSES = {
  'devtap.jsonc': /^\.?devtap\.jsonc?(\.txt)?$/i,
  'package.json': /^package\.json$/i,
  Procfile: /^procfile(\.txt)?$/i,
  'Procfile.dev': /^procfile\.dev$/i,
};

/** A sentence for each file that would be read if its name were spelled right. */
export function misnamedFiles(directory: string): string[] {
  const names = listFolder(directory);
  return Object.entries(NEAR_MISSES).flatMap(([wanted, pattern]) => {
    const found = existsSync(join(directory, wanted)) ? undefined : names.find((name) => pattern.test(name));
    return found ? `${found} is not read under that name. Rename it to ${wanted}.` : [];
  });
}
