import { cpSync, existsSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorMessage, UserError } from '../support/errors.ts';
import { ensureFolder, remove } from '../support/files.ts';
import { dataFolder } from '../support/paths.ts';
import { findProgram } from '../system/find-program.ts';
import type { Site } from './site.ts';

/** The bundle is flat, so this code lies beside the program. */
const SCRIPT = join(import.meta.dirname, 'devtap.js');

export const PACKAGE_FOLDER = dirname(dirname(SCRIPT));

/** The packages that npx, pnpm dlx or bunx fetched for one use, and the path below them. */
const IN_CACHE = /^(.*[\\/](?:_npx|dlx|dlx-[^\\/]+|bunx-[^\\/]+)[\\/](?:.*?[\\/])??node_modules)[\\/](.+)$/;

const copyFolder = () => join(dataFolder(), 'program');

export const isInCache = (path: string) => IN_CACHE.test(path);

/** The script as a client should name it: a package cache may be emptied at any time. */
export function lastingScript(script = SCRIPT): string {
  const [, , below] = IN_CACHE.exec(script) ?? [];
  return below ? join(copyFolder(), 'node_modules', below) : script;
}

/** Copies devtap out of a package cache, to where `lastingScript` points. */
export function keepProgram(): void {
  const [, packages] = IN_CACHE.exec(SCRIPT) ?? [];
  if (!packages) return;
  const draft = `${copyFolder()}.${process.pid}.tmp`;
  try {
    ensureFolder(draft);
    cpSync(packages, join(draft, 'node_modules'), { recursive: true, verbatimSymlinks: true });
    discardProgram();
    renameSync(draft, copyFolder());
  } catch (error) {
    remove(draft);
    throw new UserError(
      `devtap runs from a package cache and cannot copy itself to ${copyFolder()} (${errorMessage(error)}). Install it globally, then run this again.`,
    );
  }
}

export function discardProgram(): void {
  remove(copyFolder());
}

/** This Node, by a path that outlives an upgrade where the package manager offers one. */
export function lastingNode(site: Site, node = process.execPath): string {
  if (isInCache(node)) {
    const installed = findProgram('node', site.env).find((path) => !isInCache(path));
    if (installed) return installed;
    throw new UserError('Node itself runs from a package cache. Install Node, then run this again.');
  }
  const unversioned = node
    .replace(/\/Cellar\/(node[^/]*)\/[^/]+\//, '/opt/$1/')
    .replace(/^\/snap\/node\/\d+\//, '/snap/node/current/');
  return existsSync(unversioned) ? unversioned : node;
}
