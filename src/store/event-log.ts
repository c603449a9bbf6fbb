import { join } from 'node:path';
import { createFileAtomic, listFolder, readJson, remove, statIfPresent } from '../support/files.ts';
import { projectDataFolder } from '../support/paths.ts';
import { isRecord } from '../support/values.ts';
import { STORE_LIMITS } from './limits.ts';

export const SEVERITIES = ['error', 'warning', 'info'] as const;

export type Severity = (typeof SEVERITIES)[number];

export interface ProjectEvent {
  type: string;
  severity: Severity;
  time: number;
  tag?: string;
  message: string;
  data?: unknown;
  /** The facts about runs that it reports. Whoever derives them again finds them here. */
  facts?: string[];
}

export interface StoredEvent extends ProjectEvent {
  /** From 1, in the order of recording. */
  number: number;
}

interface Batch {
  version: 1;
  recordedAt: number;
  events: StoredEvent[];
}

/**
 * A project's newest events. Each batch is a file named by its first event's number, and only one process
 * can create that file, so several can append without a lock.
 */
export class EventLog {
  readonly #folder: string;
  readonly #kept: number;
  /** By first number, ascending. */
  #batches = new Map<number, Batch>();

  constructor(projectId: string, kept = STORE_LIMITS.projectEvents) {
    this.#folder = join(projectDataFolder(projectId), 'events');
    this.#kept = kept;
  }

  /** Oldest first. */
  read(): StoredEvent[] {
    this.#refresh();
    return [...this.#batches.values()].flatMap(({ events }) => events);
  }

  /** Events up to this time may have been recorded and dropped again. */
  get horizon(): number {
    const [[first, batch] = [1, undefined]] = this.#batches;
    return first > 1 && batch ? batch.recordedAt : 0;
  }

  /** Appends what `choose` returns, given the log so far. It is asked again if another process gets in first. */
  append(choose: (recorded: StoredEvent[]) => ProjectEvent[]): StoredEvent[] {
    for (;;) {
      const chosen = choose(this.read()).slice(-this.#kept);
      if (chosen.length === 0) return [];
      const first = this.#nextNumber();
      const events = chosen.map((event, index) => ({ ...event, number: first + index }));
      const batch: Batch = { version: 1, recordedAt: Date.now(), events };
      if (!createFileAtomic(this.#path(first), JSON.stringify(batch))) continue;
      this.#dropBefore(first + events.length - this.#kept);
      return events;
    }
  }

  /** Removes batches past the age limit. The newest stays, so that numbers are never used twice. */
  sweep(now = Date.now()): void {
    for (const first of this.#list().slice(0, -1)) {
      const recordedAt = statIfPresent(this.#path(first))?.mtimeMs ?? now;
      if (now - recordedAt > STORE_LIMITS.maxAgeMs) remove(this.#path(first));
    }
  }

  #refresh(): void {
    this.#batches = new Map(
      this.#list().map((first) => [first, this.#batches.get(first) ?? this.#load(first)]),
    );
  }

  #list(): number[] {
    return listFolder(this.#folder)
      .filter((name) => /^\d+\.json$/.test(name))
      .map((name) => Number.parseInt(name, 10))
      .sort((a, b) => a - b);
  }

  #load(first: number): Batch {
    const batch = readJson(this.#path(first));
    return isBatch(batch) ? batch : { version: 1, recordedAt: 0, events: [] };
  }

  #nextNumber(): number {
    const [first, batch] = [...this.#batches].at(-1) ?? [0, undefined];
    // A batch that cannot be read still holds its name.
    return first + Math.max(1, batch?.events.length ?? 0);
  }

  #dropBefore(number: number): void {
    for (const [first, { events }] of this.#batches) {
      if (first + events.length <= number) remove(this.#path(first));
    }
  }

  #path(first: number): string {
    return join(this.#folder, `${first}.json`);
  }
}

function isBatch(value: unknown): value is Batch {
  return isRecord(value) && value.version === 1 && Array.isArray(value.events);
}
