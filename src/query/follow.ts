import { setTimeout as delay } from 'node:timers/promises';
import { SECOND } from '../support/time.ts';
import type { Project } from './project.ts';
import { matcherFor } from './search.ts';
import type { LineStream, StreamedLine } from './stream.ts';

export const FOLLOW_POLL_MS = 50;
const PROGRESS_EVERY_MS = SECOND;

export interface Wait {
  timeoutMs: number;
  signal: AbortSignal;
  progress(message: string): void;
}

/** The newest lines that a stream has passed, and how many it passed in all. */
export class Tail {
  lines: StreamedLine[] = [];
  passed = 0;
  readonly #limit: number;

  constructor(limit: number) {
    this.#limit = limit;
  }

  readonly take = (lines: StreamedLine[]): number => {
    const [first] = lines;
    // A line that has changed since it was passed comes again, and replaces itself.
    const kept = this.lines.filter(({ run, number }) => run.id !== first?.run.id || number < first.number);
    this.passed += lines.length - (this.lines.length - kept.length);
    this.lines = byTime([...kept, ...lines.slice(-this.#limit)]).slice(-this.#limit);
    return lines.length;
  };
}

/** Merges several tags' lines by time. Each tag's own keep their order, even where the clock was set back. */
export function byTime(lines: StreamedLine[]): StreamedLine[] {
  const reached = new Map<string, number>();
  const timed = lines.map((line) => {
    const time = Math.max(line.time, reached.get(line.run.key) ?? 0);
    reached.set(line.run.key, time);
    return { line, time };
  });
  return timed.sort((a, b) => a.time - b.time).map(({ line }) => line);
}

/** Reads into `tail` up to the first line that matches. Returns a step for `waitFor`. */
export function readUntil(
  project: Project,
  stream: LineStream,
  tail: Tail,
  until: string,
): () => Promise<boolean> {
  const match = matcherFor(project, { query: until, regex: true });
  let matched = false;
  const take = (lines: StreamedLine[]) => {
    const matches = match(lines);
    const index = lines.findIndex((line) => matches.has(line));
    matched = index >= 0;
    return tail.take(matched ? lines.slice(0, index + 1) : lines);
  };
  return async () => {
    await stream.read(take, () => matched);
    return matched;
  };
}

/** Repeats `step`, which reads from the stream, until it is content, the runs have ended, or time is up. */
export async function waitFor(
  stream: LineStream,
  step: () => Promise<boolean>,
  wait: Wait,
): Promise<'done' | 'ended' | 'timeout'> {
  const look = async () => ((await step()) ? 'done' : stream.hasEnded ? 'ended' : undefined);
  return (await poll('output', look, wait)) ?? 'timeout';
}

/** Looks at once, and then again until there is a result or time is up, and reports progress meanwhile. */
export async function poll<T>(
  awaited: string,
  look: () => Promise<T | undefined>,
  { timeoutMs, signal, progress }: Wait,
): Promise<T | undefined> {
  const start = performance.now();
  for (let reported = 0; ; await delay(FOLLOW_POLL_MS, undefined, { signal })) {
    const result = await look();
    const waited = performance.now() - start;
    if (result !== undefined || waited >= timeoutMs) return result;
    if (waited >= reported * PROGRESS_EVERY_MS) progress(`Waiting for ${awaited} (${reported++} s)`);
  }
}
