// A reader's place in a project. It moves when an answer is composed, and moves back if that answer never arrives.
import { type ReaderState, readerState } from '../store/readers.ts';
import { bestEffort } from '../support/log.ts';
import type { ReadMark } from '../support/run.ts';
import { DAY } from '../support/time.ts';
import { livenessOf, ownIdentity, type ProcessIdentity } from '../system/process-identity.ts';
import type { Project } from './project.ts';

/** One answer that a hub has yet to write to its client. */
export interface Delivery extends ProcessIdentity {
  /** Counts that hub's answers. */
  serial: number;
  /** The hub's earlier answers that were still under way. It has written or given up all others. */
  open?: number[];
}

/** An answer on its way, with the marks as they were before it. */
export interface Undelivered {
  hub: Delivery;
  marks: Record<string, ReadMark | null>;
}

export interface Reader extends ReaderState {
  undelivered?: Undelivered[];
  /** It has been told how to capture a browser. */
  isAdvised?: boolean;
  /** It has been told that the edits up to this time are loaded but untested. */
  toldOfEditsAt?: number;
}

export interface ReaderSnapshot {
  generation: number;
  value: Reader;
}

export function newReader(): Reader {
  return { version: 1, since: Date.now() - DAY, marks: {}, clears: {} };
}

export function readReader(
  { identity }: Pick<Project, 'identity'>,
  name: string | undefined,
  asking?: Delivery,
): ReaderSnapshot {
  const stored = name === undefined ? undefined : readerState(identity.id, name).read();
  const reader: Reader = stored?.value ?? newReader();
  // A slow instance may compose an answer long after its hub has given up on it.
  const isGivenUp = ({ pid, serial }: Delivery) =>
    pid === asking?.pid && serial < asking.serial && !asking.open?.includes(serial);
  const lost = reader.undelivered?.filter(({ hub }) => isGivenUp(hub) || livenessOf(hub) === 'gone') ?? [];
  // A clock that was set back must not hide the runs since.
  const since = Math.min(reader.since, Date.now() - DAY);
  return { generation: stored?.generation ?? 0, value: { ...settled(reader, lost, false), since } };
}

const openDeliveries = new Set<number>();
let deliveryCount = 0;

/** Starts an answer that this process is to write. `settle` says what became of it; only the first word counts. */
export function beginDelivery({ identity }: Pick<Project, 'identity'>, name: string) {
  const delivery: Delivery = { ...ownIdentity(), serial: ++deliveryCount, open: [...openDeliveries] };
  openDeliveries.add(delivery.serial);
  const ownOf = (reader: Reader | undefined) =>
    reader?.undelivered?.filter(({ hub }) => hub.pid === delivery.pid && hub.serial === delivery.serial) ??
    [];
  const settle = (hasArrived: boolean) => {
    if (!openDeliveries.delete(delivery.serial)) return;
    bestEffort("The reader's cursor", () => {
      const state = readerState(identity.id, name);
      if (ownOf(state.read().value).length > 0)
        state.update((reader = newReader()) => settled(reader, ownOf(reader), hasArrived));
    });
  };
  return { delivery, settle };
}

function settled(reader: Reader, answers: Undelivered[], hasArrived: boolean): Reader {
  if (answers.length === 0) return reader;
  const marks = { ...reader.marks };
  for (const [key, mark] of hasArrived
    ? []
    : answers.toReversed().flatMap((answer) => Object.entries(answer.marks))) {
    if (mark) marks[key] = mark;
    else delete marks[key];
  }
  const rest = reader.undelivered?.filter((answer) => !answers.includes(answer));
  return { ...reader, marks, undelivered: rest?.length ? rest : undefined };
}
