import { mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { errorMessage, UserError } from '../support/errors.ts';
import { PRIVATE_FILE, remove } from '../support/files.ts';
import { saveTextFile } from '../support/save-text-file.ts';
import { readTextFile } from '../support/text-file.ts';
import { realPath } from './real-path.ts';
import { discardReceipt, readReceipt, restore, touchUpBetween, writeWithReceipt } from './receipts.ts';
import type { Slot } from './slots/slot.ts';

export type Action = 'added' | 'updated' | 'unchanged' | 'removed' | 'kept' | 'restored';

/** A file's text before and after. Undefined where it does not exist. */
export interface FileChange {
  path: string;
  before: string | undefined;
  after: string | undefined;
  /** The changed lines may hold secrets, so no diff shows them. */
  isPrivate?: boolean;
  /** Writes it, and keeps its receipt up to date. */
  save(): void;
}

/** Edits to files, held in memory until they are saved. Later edits see the earlier ones. */
export class Changes {
  readonly #files = new Map<string, FileChange>();
  readonly #earlier: Changes | undefined;

  /** Builds on `earlier`, whether or not that was saved. */
  constructor(earlier?: Changes) {
    this.#earlier = earlier;
  }

  get files(): FileChange[] {
    return [...this.#files.values()].filter(({ before, after }) => before !== after);
  }

  textOf(path: string): string | undefined {
    const change = this.#files.get(realPath(path));
    if (change) return change.after;
    return this.#earlier ? this.#earlier.textOf(path) : readTextFile(path)?.text;
  }

  read<Value>(slot: Slot<Value>): Value | undefined {
    return slot.read(this.textOf(slot.path) ?? '');
  }

  /** Whether devtap is in a slot. A file that does not parse is an error only if it mentions devtap. */
  holds(slot: Slot): boolean {
    try {
      return this.read(slot) !== undefined;
    } catch (error) {
      if (mentionsDevtap(slot.path)) throw error;
      return false;
    }
  }

  /** `all` are the client's slots, of which several may lie in this one's file. */
  fill<Value>(slot: Slot<Value>, value: Value, all: Slot[], newFileMode: number): Action {
    const wasEmpty = this.read(slot) === undefined;
    const current = this.textOf(slot.path);
    const after = slot.write(current ?? '', value);
    if (after === current) return 'unchanged';

    const path = realPath(slot.path);
    const strip = (text: string) => inFile(all, path).reduce((rest, own) => own.remove(rest), text);
    this.#stage(path, after, (before) => {
      const stripped = strip(before ?? '');
      // If the file holds nothing of devtap's, the user has cleaned it up by hand and its receipt is stale.
      const earlier = stripped === (before ?? '') ? undefined : readReceipt(path);
      const original = (earlier && restore(stripped, earlier)) ?? stripped;
      const createdFile = earlier?.createdFile ?? before === undefined;
      writeWithReceipt({ path, createdFile, touchUp: touchUpBetween(strip(after), original) }, () => {
        if (newFileMode !== PRIVATE_FILE) mkdirSync(dirname(path), { recursive: true });
        saveTextFile(path, after, newFileMode);
      });
    });
    return wasEmpty ? 'added' : 'updated';
  }

  /** Changes a value that stays the user's own, and so gets no receipt. */
  overwrite<Value>(slot: Slot<Value>, value: Value): Action {
    const current = this.textOf(slot.path) ?? '';
    const after = slot.write(current, value);
    this.#stage(realPath(slot.path), after, () => saveTextFile(slot.path, after));
    return after === current ? 'unchanged' : 'updated';
  }

  /** Replaces text that is the user's own, and may hold secrets. */
  rewrite(path: string, text: string, beforeSaving?: () => void): void {
    const change = this.#stage(realPath(path), text, () => {
      beforeSaving?.();
      saveTextFile(path, text);
    });
    change.isPrivate = true;
  }

  /** Takes out all of a client's slots that lie in the file of this one. */
  empty(slot: Slot, all: Slot[]): void {
    const path = realPath(slot.path);
    const stripped = inFile(all, path).reduce((rest, own) => own.remove(rest), this.textOf(path) ?? '');
    const receipt = readReceipt(path);
    const text = (receipt && restore(stripped, receipt)) ?? stripped;
    const isOwnFile = receipt ? receipt.createdFile && /^\s*(\{\s*\}\s*)?$/.test(text) : text === '';
    this.#stage(path, isOwnFile ? undefined : text, () => {
      if (isOwnFile) remove(path);
      else saveTextFile(path, text);
      if (receipt) discardReceipt(receipt);
    });
  }

  #stage(path: string, after: string | undefined, write: (before: string | undefined) => void): FileChange {
    const before = this.#files.has(path) ? this.#files.get(path)?.before : this.textOf(path);
    const save = () => {
      try {
        write(before);
      } catch (error) {
        if (error instanceof UserError) throw error;
        throw new UserError(`${path} cannot be changed (${errorMessage(error)}). Check the permissions.`);
      }
    };
    const change = { path, before, after, save };
    this.#files.set(path, change);
    return change;
  }
}

function inFile(slots: Slot[], path: string): Slot[] {
  return slots.filter((slot) => realPath(slot.path) === path);
}

function mentionsDevtap(path: string): boolean {
  try {
    // As bytes, since the encoding may be what is wrong with it. UTF-16 has a zero beside each letter.
    return readFileSync(path, 'latin1').replaceAll('\0', '').includes('devtap');
  } catch {
    return false;
  }
}
