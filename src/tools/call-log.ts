import { appendFileSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import type { Project } from '../query/project.ts';
import { STORE_LIMITS } from '../store/limits.ts';
import {
  ensureFolder,
  listFolder,
  PRIVATE_FILE,
  remove,
  statIfPresent,
  unlessMissing,
} from '../support/files.ts';
import { shorten } from '../support/format.ts';
import { shortHash } from '../support/hash.ts';
import { bestEffort } from '../support/log.ts';
import type { Mask } from '../support/mask.ts';
import { projectDataFolder } from '../support/paths.ts';
import { isRecord, parseJson } from '../support/values.ts';

/** The web page reads as this reader, so that it moves no agent's cursor. Its calls are not recorded. */
export const PAGE_READER = 'devtap-ui';

const VERSION = 1;
const MAX_ANSWER_CHARS = 32_000;
const MAX_ARGUMENT_CHARS = 1_000;
const MAX_READER_CHARS = 200;
/** Each reader has two files of about this size: the current one, and the one before. */
const FILE_BYTES = 128 * 1024;
const MAX_FILES = 40;

/** One call of a tool, a command or a hook, with the answer that its reader got. */
export interface LoggedCall {
  id: string;
  reader: string;
  tool: string;
  /** As `name=value` words. */
  args: string;
  answer: string;
  isError: boolean;
  /** When it was answered. */
  time: number;
  durationMs: number;
}

interface FinishedCall {
  reader: string;
  tool: string;
  args?: Record<string, unknown>;
  answer: string;
  isError?: boolean;
  startedAt: number;
}

let recorded = 0;

const callsFolder = (projectId: string) => join(projectDataFolder(projectId), 'calls');

/** Notes what a reader was told. It never throws, and leaves no trace of a project that has stored nothing. */
export function recordCall(project: Pick<Project, 'identity' | 'mask'>, call: FinishedCall): void {
  if (call.reader === PAGE_READER) return;
  bestEffort('The call log', () => {
    const folder = callsFolder(project.identity.id);
    const path = join(folder, `${shortHash(call.reader, 16)}.jsonl`);
    const size = statIfPresent(path)?.size;
    if (size === undefined) {
      if (!statIfPresent(projectDataFolder(project.identity.id))) return;
      ensureFolder(folder);
      removeOldFiles(folder);
    } else if (size > FILE_BYTES) renameSync(path, `${path}.old`);
    const record = JSON.stringify({ version: VERSION, ...masked(call, project.mask) });
    // The newline comes first, so that a record that a full disk cut short does not spoil the next.
    appendFileSync(path, `\n${record}`, { mode: PRIVATE_FILE });
  });
}

/** Reads a project's calls. It parses again only the files that have changed. */
export class CallLog {
  readonly #folder: string;
  #byFile = new Map<string, LoggedCall[]>();
  #calls: LoggedCall[] = [];

  constructor(projectId: string) {
    this.#folder = callsFolder(projectId);
  }

  /** Oldest first. The same array comes back for as long as nothing has changed. */
  read(): LoggedCall[] {
    const before = this.#byFile;
    this.#byFile = new Map(
      filesIn(this.#folder).map(({ path, size, modifiedAt }) => {
        const key = `${path} ${size} ${modifiedAt}`;
        return [key, before.get(key) ?? readCalls(path)];
      }),
    );
    if (before.size !== this.#byFile.size || [...before.keys()].some((key) => !this.#byFile.has(key))) {
      this.#calls = [...this.#byFile.values()].flat().sort((a, b) => a.time - b.time);
    }
    return this.#calls;
  }
}

function masked(call: FinishedCall, mask: Mask): LoggedCall {
  const words = Object.entries(call.args ?? {})
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => {
      // Strings are masked before they are quoted, because escapes can hide a secret from the mask.
      const json = JSON.stringify(value, (_key, part) => (typeof part === 'string' ? mask(part) : part));
      return `${name}=${json}`;
    });
  const time = Date.now();
  return {
    id: `${time.toString(36)}-${process.pid}-${++recorded}`,
    reader: shorten(mask(call.reader), MAX_READER_CHARS),
    tool: call.tool,
    args: shorten(mask(words.join(' ')), MAX_ARGUMENT_CHARS),
    answer: shorten(mask(call.answer), MAX_ANSWER_CHARS),
    isError: call.isError ?? false,
    time,
    durationMs: Math.max(0, time - call.startedAt),
  };
}

/** Newest first. */
function filesIn(folder: string) {
  return listFolder(folder)
    .flatMap((name) => {
      const path = join(folder, name);
      const stats = statIfPresent(path);
      return stats?.isFile() ? { path, size: stats.size, modifiedAt: stats.mtimeMs } : [];
    })
    .sort((a, b) => b.modifiedAt - a.modifiedAt);
}

function removeOldFiles(folder: string): void {
  for (const [index, { path, modifiedAt }] of filesIn(folder).entries()) {
    if (index >= MAX_FILES - 1 || Date.now() - modifiedAt > STORE_LIMITS.maxAgeMs) remove(path);
  }
}

function readCalls(path: string): LoggedCall[] {
  const text = unlessMissing(() => readFileSync(path, 'utf8')) ?? '';
  return text.split('\n').map(parseJson).filter(isLoggedCall);
}

function isLoggedCall(value: unknown): value is LoggedCall {
  return (
    isRecord(value) &&
    value.version === VERSION &&
    typeof value.time === 'number' &&
    [value.id, value.reader, value.tool, value.args, value.answer].every((field) => typeof field === 'string')
  );
}
