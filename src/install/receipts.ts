import { existsSync, rmdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as z from 'zod';
import { errorMessage } from '../support/errors.ts';
import { listFolder, readJson, remove, writeFileAtomic } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { dataFolder } from '../support/paths.ts';
import { warn } from '../support/terminal.ts';

/**
 * What a file alone cannot tell an uninstall: whether install created it or its folders, and whether an
 * empty list or a last line break was there before. It holds no copy of the file, which may have secrets.
 */
const receiptSchema = z.object({
  version: z.literal(1),
  path: z.string(),
  createdFile: z.boolean(),
  createdFolders: z.array(z.string()),
  /** The edit that turns the file, once devtap's parts are taken out, into what it was. */
  touchUp: z.object({ of: z.string(), start: z.int(), end: z.int(), text: z.string() }),
});

export type Receipt = z.output<typeof receiptSchema>;

const receiptsFolder = () => join(dataFolder(), 'installed');

const fileOf = (path: string) => join(receiptsFolder(), `${shortHash(path, 16)}.json`);

const load = (file: string) => receiptSchema.safeParse(readJson(file)).data;

export function readReceipt(path: string): Receipt | undefined {
  return load(fileOf(path));
}

export function listReceipts(): Receipt[] {
  return listFolder(receiptsFolder()).flatMap((name) => load(join(receiptsFolder(), name)) ?? []);
}

/** Calls `write`, then saves the file's receipt. That lists the folders that were created for either. */
export function writeWithReceipt(
  receipt: Omit<Receipt, 'version' | 'createdFolders'>,
  write: () => void,
): void {
  const files = [receipt.path, fileOf(receipt.path)];
  // Every receipt in a folder that an install created lists that folder, so that the last one can remove it.
  const shared = listReceipts()
    .flatMap(({ createdFolders }) => createdFolders)
    .filter((folder) => files.flatMap(foldersAbove).includes(folder));
  const missing = files.flatMap(foldersAbove).filter((folder) => !existsSync(folder));
  const createdFolders = [...new Set([...shared, ...missing])];
  write();
  try {
    writeFileAtomic(fileOf(receipt.path), JSON.stringify({ version: 1, ...receipt, createdFolders }));
  } catch (error) {
    warn(`an uninstall may leave ${receipt.path} behind, as no receipt was saved: ${errorMessage(error)}`);
  }
}

/** Removes a receipt, and those of its folders that are empty. */
export function discardReceipt({ path, createdFolders }: Receipt): void {
  remove(fileOf(path));
  for (const folder of createdFolders.toSorted((a, b) => b.length - a.length)) {
    if (existsSync(folder) && listFolder(folder).length === 0) rmdirSync(folder);
  }
}

export function touchUpBetween(from: string, to: string): Receipt['touchUp'] {
  const most = Math.min(from.length, to.length);
  let start = 0;
  while (start < most && from[start] === to[start]) start++;
  let tail = 0;
  while (tail < most - start && from.at(-1 - tail) === to.at(-1 - tail)) tail++;
  return { of: shortHash(from, 32), start, end: from.length - tail, text: to.slice(start, to.length - tail) };
}

/** The text as it was before the install. Undefined when the file has been edited since. */
export function restore(stripped: string, { touchUp }: Receipt): string | undefined {
  if (shortHash(stripped, 32) !== touchUp.of) return undefined;
  return stripped.slice(0, touchUp.start) + touchUp.text + stripped.slice(touchUp.end);
}

function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [folder, ...foldersAbove(folder)];
}
