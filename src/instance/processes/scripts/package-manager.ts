import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { JsoncDocument } from '../../../config/jsonc.ts';
import { isRecord } from '../../../support/values.ts';

/** In order of weight: Bun can write a yarn.lock too, and a stray `npm install` leaves its lock file anywhere. */
const LOCK_FILES = {
  pnpm: ['pnpm-lock.yaml', 'pnpm-workspace.yaml'],
  bun: ['bun.lock', 'bun.lockb'],
  yarn: ['yarn.lock'],
  npm: ['package-lock.json', 'npm-shrinkwrap.json'],
};

const PACKAGE_MANAGERS = Object.keys(LOCK_FILES);

/** A missing package.json reads as an empty one. */
export function readManifest(folder: string): Record<string, unknown> {
  const { value } = JsoncDocument.read(join(folder, 'package.json'));
  return isRecord(value) ? value : {};
}

/** By `packageManager`, else by lock file. A package of a monorepo has neither, so its parents are asked. */
export function packageManagerOf(folder: string): string {
  const { packageManager } = readManifest(folder);
  const named = PACKAGE_MANAGERS.find((name) => String(packageManager).split('@')[0] === name);
  const has = (file: string) => existsSync(join(folder, file));
  const [locked] = Object.entries(LOCK_FILES).find(([, files]) => files.some(has)) ?? [];
  const isTop = has('.git') || dirname(folder) === folder;
  return named ?? locked ?? (isTop ? 'npm' : packageManagerOf(dirname(folder)));
}
