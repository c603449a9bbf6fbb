import { join } from 'node:path';
import { isUnreadableFile, listFolder, readJson, statIfPresent } from '../../support/files.ts';
import { shortHash } from '../../support/hash.ts';
import { projectDataFolder } from '../../support/paths.ts';
import type { RunEnd } from '../../support/run.ts';
import { SECOND } from '../../support/time.ts';
import { isRecord, sum } from '../../support/values.ts';
import { livenessOf, type ProcessIdentity } from '../../system/process-identity.ts';
import { type Run, type RunStart, subjectOf } from '../types.ts';
import { listSegments } from './segments.ts';

/** `run.json`, written when a run starts and again when it ends. */
export interface RunFile extends RunStart {
  version: 1;
  id: string;
  key: string;
  host: string;
  startedAt: number;
  writer: ProcessIdentity;
  end?: RunEnd;
  /** Output at the very end that could not be written. */
  lostBytes?: number;
  /** The position after the last record that was written. It is there once the run has ended. */
  written?: number;
}

/** A writer touches its run file this often, for readers in other containers that cannot see its pid. */
export const HEARTBEAT_MS = 15 * SECOND;

export function runsFolder(projectId: string): string {
  return join(projectDataFolder(projectId), 'runs');
}

let lastOwnStart = 0;

/**
 * Eight characters of time, then four of chance. After the clock was set back, the time is that of the
 * project's newest run and a millisecond, so a later run always has a greater id.
 */
export function createRunId(projectId: string, now: number): string {
  let start = Math.max(now, lastOwnStart + 1);
  try {
    for (const name of listFolder(runsFolder(projectId)))
      if (/^[0-9a-z]{12}-/.test(name)) start = Math.max(start, startOfRunId(name) + 1);
  } catch {
    // The run's own files will meet the same fault, and report it.
  }
  lastOwnStart = start;
  return start.toString(36).padStart(8, '0') + Math.random().toString(36).slice(2, 6).padEnd(4, '0');
}

/** About when a run started, and never earlier. */
export function startOfRunId(id: string): number {
  return Number.parseInt(id.slice(0, 8), 36);
}

/** The name holds the key, so that the latest runs can be found without opening any file. */
export function runFolderName({ id, key }: Pick<Run, 'id' | 'key'>): string {
  return `${id}-${key}`;
}

export function parseRunFolderName(name: string): Pick<Run, 'id' | 'key'> | undefined {
  const [, id, key] = /^([0-9a-z]+)-([0-9a-f]+)$/.exec(name) ?? [];
  return id && key ? { id, key } : undefined;
}

export function runFilePath(runFolder: string): string {
  return join(runFolder, 'run.json');
}

export function keyOf(start: RunStart, machine: string): string {
  return shortHash(JSON.stringify([machine, ...subjectOf(start)]), 12);
}

/** Undefined when the folder holds no run that this version can read. */
export function readRun(runFolder: string): Run | undefined {
  let file = readRunFile(runFolder);
  const abandoned = file && !file.end && hasLostWriter(file, runFolder);
  // The writer may have ended the run and exited since the first read.
  if (abandoned) file = readRunFile(runFolder);
  if (!file) return undefined;

  const { version: _version, writer: _writer, lostBytes = 0, written = 0, ...known } = file;
  const segments = listSegments(runFolder);
  const last = segments.at(-1);
  const size = last ? last.start + last.bytes : 0;
  const run: Run = {
    ...known,
    size,
    droppedBytes: Math.max(size, written) - sum(segments.map(({ bytes }) => bytes)) + lostBytes,
  };
  if (size < written || (segments[0]?.start ?? 0) > 0) run.isTruncated = true;
  if (abandoned)
    run.end ??= { reason: 'interrupted', time: Math.round(lastSignOfLife(runFolder, last?.modifiedAt)) };
  return run;
}

/** There is something in the folder, but no run. A writer that is just starting has put nothing there yet. */
export function isUnreadable(runFolder: string): boolean {
  try {
    return listFolder(runFolder).some((name) => !name.startsWith('.')) && !readRunFile(runFolder);
  } catch {
    return true;
  }
}

function readRunFile(runFolder: string): RunFile | undefined {
  try {
    const file = readJson(runFilePath(runFolder));
    return isRunFile(file) ? file : undefined;
  } catch (error) {
    if (isUnreadableFile(error)) return undefined;
    throw error;
  }
}

function isRunFile(file: unknown): file is RunFile {
  return (
    isRecord(file) &&
    file.version === 1 &&
    [file.id, file.key, file.tag, file.kind, file.folder].every((field) => typeof field === 'string') &&
    Array.isArray(file.command) &&
    typeof file.startedAt === 'number' &&
    isRecord(file.writer)
  );
}

function hasLostWriter({ writer }: RunFile, runFolder: string): boolean {
  const liveness = livenessOf(writer);
  return liveness === 'unknown'
    ? Date.now() - lastSignOfLife(runFolder) > 4 * HEARTBEAT_MS
    : liveness === 'gone';
}

function lastSignOfLife(runFolder: string, lastOutput = 0): number {
  return Math.max(statIfPresent(runFilePath(runFolder))?.mtimeMs ?? 0, lastOutput);
}
