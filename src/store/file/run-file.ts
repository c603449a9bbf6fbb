import { join } from 'node:path';
import { readJson, statIfPresent } from '../../support/files.ts';
import { shortHash } from '../../support/hash.ts';
import { projectDataFolder } from '../../support/paths.ts';
import type { RunEnd } from '../../support/run.ts';
import { SECOND } from '../../support/time.ts';
import { isRecord, sum } from '../../support/values.ts';
import { livenessOf, type ProcessIdentity } from '../../system/process-identity.ts';
import type { Run, RunStart } from '../types.ts';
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
}

/** A writer touches its run file this often, for readers in other containers that cannot see its pid. */
export const HEARTBEAT_MS = 15 * SECOND;

export function runsFolder(projectId: string): string {
  return join(projectDataFolder(projectId), 'runs');
}

/** Ids sort by start: eight characters of time, then four of chance. */
export function createRunId(startedAt: number): string {
  return startedAt.toString(36).padStart(8, '0') + Math.random().toString(36).slice(2, 6).padEnd(4, '0');
}

export function startOfRunId(id: string): number {
  return Number.parseInt(id.slice(0, 8), 36);
}

/** The name holds the key, so that the latest runs can be found without opening any file. */
export function runFolderName({ id, key }: Pick<Run, 'id' | 'key'>): string {
  return `${id}-${key}`;
}

export function keyOfFolder(name: string): string | undefined {
  return name.match(/^[0-9a-z]+-([0-9a-f]+)$/)?.[1];
}

export function runFilePath(runFolder: string): string {
  return join(runFolder, 'run.json');
}

export function keyOf({ explicitTag, tag, command, folder }: RunStart, host: string): string {
  return shortHash(JSON.stringify(explicitTag ? [host, tag] : [host, folder, command]), 12);
}

/** Undefined when the folder holds no run that this version can read. */
export function readRun(runFolder: string): Run | undefined {
  let file = readRunFile(runFolder);
  const abandoned = file && !file.end && hasLostWriter(file, runFolder);
  // The writer may have ended the run and exited since the first read.
  if (abandoned) file = readRunFile(runFolder);
  if (!file) return undefined;

  const { version: _version, writer: _writer, lostBytes = 0, ...known } = file;
  const segments = listSegments(runFolder);
  const last = segments.at(-1);
  const size = last ? last.start + last.bytes : 0;
  const run: Run = {
    ...known,
    size,
    droppedBytes: size - sum(segments.map(({ bytes }) => bytes)) + lostBytes,
  };
  if (abandoned)
    run.end ??= { reason: 'interrupted', time: Math.round(lastSignOfLife(runFolder, last?.modifiedAt)) };
  return run;
}

function readRunFile(runFolder: string): RunFile | undefined {
  const file = readJson(runFilePath(runFolder));
  return isRunFile(file) ? file : undefined;
}

function isRunFile(file: unknown): file is RunFile {
  return (
    isRecord(file) &&
    file.version === 1 &&
    [file.id, file.key, file.tag].every((field) => typeof field === 'string') &&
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
