import { join } from 'node:path';
import { createFileAtomic, listFolder, readJson, remove } from './files.ts';

const KEPT_GENERATIONS = 8;

export interface Snapshot<T> {
  generation: number;
  value: T | undefined;
}

/**
 * A JSON value that several processes update by compare-and-swap. Each generation is a numbered file
 * that only one of them can create. There is no lock, so a killed or suspended process blocks nobody.
 */
export class SharedValue<T> {
  readonly #folder: string;
  readonly #isValid: (value: unknown) => value is T;

  constructor(folder: string, isValid: (value: unknown) => value is T) {
    this.#folder = folder;
    this.#isValid = isValid;
  }

  read(): Snapshot<T> {
    const generations = this.#generations();
    const generation = generations[0] ?? 0;
    // A power cut can leave the newest file empty; the one before it is then the best truth.
    for (const candidate of generations) {
      const value = readJson(this.#path(candidate));
      if (this.#isValid(value)) return { generation, value };
    }
    return { generation, value: undefined };
  }

  /** False when another process has replaced the value since `seen` was read. */
  replace(seen: Snapshot<T>, value: T): boolean {
    const next = seen.generation + 1;
    if (!createFileAtomic(this.#path(next), JSON.stringify(value))) return false;
    const generations = this.#generations();
    const oldestKept = (generations[0] ?? next) - KEPT_GENERATIONS + 1;
    for (const generation of generations) if (generation < oldestKept) remove(this.#path(generation));
    // A very slow writer can recreate a generation that was long removed.
    return next >= oldestKept;
  }

  update(change: (value: T | undefined) => T): T {
    for (;;) {
      const seen = this.read();
      const value = change(seen.value);
      if (this.replace(seen, value)) return value;
    }
  }

  /** Newest first. */
  #generations(): number[] {
    return listFolder(this.#folder)
      .filter((name) => /^\d+\.json$/.test(name))
      .map((name) => Number.parseInt(name, 10))
      .sort((a, b) => b - a);
  }

  #path(generation: number): string {
    return join(this.#folder, `${generation}.json`);
  }
}
