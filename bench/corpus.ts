// Scores drains of labelled logs: NAME.log holds a tool's output, NAME.json its exit code and true errors.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { RunScanner } from '../src/digest/index.ts';
import { drain } from '../src/query/drain/compose.ts';
import { judgeRuns } from '../src/query/state/judge.ts';
import { createMask } from '../src/support/mask.ts';

export const BUDGET = 6_000;

export interface Sample {
  name: string;
  bytes: Buffer;
  command: string;
  /** Null for a watcher or server that was still running. */
  exit_code: number | null;
  pty: boolean;
  errors: { text: string; file?: string; line?: number }[];
  /** Errors that a watcher showed earlier and that no longer hold. */
  fixed: string[];
}

export interface Answer {
  text: string;
  failing: boolean;
  /** The errors that it calls "not rechecked", which is true of a fix that the log does not show. */
  unchecked?: string;
}

export function loadSamples(folder: string): Sample[] {
  const names = readdirSync(folder).flatMap((file) =>
    file.endsWith('.json') ? [basename(file, '.json')] : [],
  );
  return names.map((name) => ({
    name,
    bytes: readFileSync(join(folder, `${name}.log`)),
    ...JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8')),
  }));
}

export function digestOf({ bytes, command, exit_code, pty }: Sample) {
  const end = exit_code === null ? undefined : ({ reason: 'exited', exitCode: exit_code, time: 0 } as const);
  const scanner = new RunScanner({ mask: createMask() });
  scanner.push({ stream: pty ? 'terminal' : 'stdout', time: 0, data: bytes });
  if (end) scanner.end(end);
  const summary = scanner.summary();
  const run = {
    id: 'mfxk2p9q4a7c',
    label: command,
    kind: 'command',
    startedAt: 0,
    end,
    droppedBytes: 0,
    summary,
    hiddenThrough: 0,
  } as const;
  const calls = {
    search: (search) => `logs_search ${JSON.stringify(search)}`,
    recheck: 'recheck',
    clear: 'logs_clear',
  };
  const [judged] = judgeRuns([{ ...run, isLocal: true, previous: [] }], { edits: [], probes: [], now: 0 });
  const room = { chars: BUDGET, bytes: Infinity, lines: Infinity };
  const { text } = drain([judged], { room, replay: false, now: 0, calls });
  const unchecked = judged.problems
    .filter(({ state }) => state === 'unchecked')
    .flatMap(({ lines }) => lines)
    .join('\n');
  return { text, failing: judged.failing, unchecked, summary };
}

/** The baseline: colours removed, then half of the budget from each end. */
export function headAndTailOf({ bytes, exit_code }: Sample): Answer {
  const text = bytes.toString().replace(/\x1b\[[\d;?]*[A-Za-z]|\x1b\].*?(?:\x07|\x1b\\)/g, '');
  const cut = text.length <= BUDGET ? text : text.slice(0, BUDGET / 2) + text.slice(-BUDGET / 2);
  return { text: cut, failing: Boolean(exit_code) };
}

/** An error is delivered when the answer holds its text, its file's base name and its line number. */
export function judge({ errors, fixed, exit_code }: Sample, { text, failing, unchecked = '' }: Answer) {
  const isDelivered = (error: Sample['errors'][number]) =>
    text.includes(error.text) &&
    text.includes(basename(error.file ?? '')) &&
    (!error.line || new RegExp(`(?<!\\d)${error.line}(?!\\d)`).test(text));
  return {
    missed: errors.filter((error) => !isDelivered(error)),
    stale: fixed.filter((message) => text.includes(message) && !unchecked.includes(message)),
    falseAlarm: failing && errors.length === 0 && !exit_code,
  };
}

export function score(samples: Sample[], answerOf: (sample: Sample) => Answer) {
  const total = { errors: 0, delivered: 0, stale: 0, falseAlarms: 0, meanChars: 0 };
  for (const sample of samples) {
    const answer = answerOf(sample);
    const { missed, stale, falseAlarm } = judge(sample, answer);
    total.errors += sample.errors.length;
    total.delivered += sample.errors.length - missed.length;
    total.stale += stale.length;
    total.falseAlarms += Number(falseAlarm);
    total.meanChars += answer.text.length / samples.length;
  }
  return total;
}
