import { existsSync, readFileSync } from 'node:fs';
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
  const path = join(folder, 'package.json');
  // Our own reader is the stricter one, but it knows more encodings and gives an error's position.
  const value = readAsNpmDoes(path) ?? JsoncDocument.read(path).value;
  return isRecord(value) ? value : {};
}

/** npm drops a byte order mark, replaces bytes that are not UTF-8, and takes the last of two equal keys. */
function readAsNpmDoes(path: string): unknown {
  try {
    return JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, ''));
  } catch {
    return undefined;
  }
}

/** By `packageManager`, else by lock file. A package of a monorepo has neither, so its parents are asked. */
export function packageManagerOf(folder: string): string {
  const manifest = readAsNpmDoes(join(folder, 'package.json'));
  const packageManager = isRecord(manifest) && manifest.packageManager;
  const named = PACKAGE_MANAGERS.find((name) => String(packageManager).split('@')[0] === name);
  const has = (file: string) => existsSync(join(folder, file));
  const [locked] = Object.entries(LOCK_FILES).find(([, files]) => files.some(has)) ?? [];
  const isTop = has('.git') || dirname(folder) === folder;
  return named ?? locked ?? (isTop ? 'npm' : packageManagerOf(dirname(folder)));
}
