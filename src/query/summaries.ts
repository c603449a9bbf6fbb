import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { DIGEST_VERSION, type KeptLine, LastPass, RunScanner, type Summary } from '../digest/index.ts';
import { STORE_LIMITS } from '../store/limits.ts';
import { isFinal, type Run, type RunStore } from '../store/types.ts';
import { readCacheFile, writeCacheFile } from '../support/cache-file.ts';
import { removeOlderThan } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { bestEffort } from '../support/log.ts';
import type { Mask } from '../support/mask.ts';
import type { Line } from '../support/run.ts';
import { MINUTE } from '../support/time.ts';
import { VERSION } from '../support/version.ts';
import { uptimeMs } from '../system/clock.ts';

/** What summaries need of a project. */
interface RunSource {
  readonly store: RunStore;
  readonly mask: Mask;
  cachePathOf(run: Run): string;
  linesOf(run: Run, options: { after: number }): AsyncIterable<Line[]>;
}

/** Past this many runs, those that nobody has asked for in a while are forgotten. */
const REMEMBERED = { runs: 20, idleMs: 2 * MINUTE };
/** A local run's size counts bytes, and that of a run in a database counts lines of about this many. */
const BYTES_PER_STORED_LINE = 300;
/**
 * A process saves its first scan of any run, however short: compiling the rules' regexes would cost the next
 * command more than all else that it does. After that, it saves a running run each time this much is new.
 */
const SAVE_EVERY_BYTES = 500_000;
/** A shorter run is shown whole, so there is nothing to filter. */
const COMPARE_FROM_BYTES = 2_000;

/** How far a run has been scanned: a scanner's state while it runs, and its summary once it has ended. */
interface SavedScan {
  position: number;
  state?: Uint8Array;
  /** What that state amounts to, which spares a reader with nothing new the work of restoring it. */
  soFar?: Summary;
  final?: Summary;
}

interface Scan {
  position: number;
  savedPosition: number;
  askedAt: number;
  /** Dropped once the run has ended. */
  scanner?: RunScanner;
  /** Settles when the scans asked for so far are done. They take turns, as they share the scanner. */
  latest?: Promise<Summary>;
  final?: Summary;
}

/** Scans runs as they grow, and saves the scans so that other processes go on from there. */
export class Summaries {
  readonly #project: RunSource;
  readonly #mask: Mask;
  readonly #recipe: string;
  readonly #scans = new Map<string, Scan>();
  #history: Run[] = [];

  constructor(project: RunSource, { mask, patterns }: { mask: Mask; patterns: string }) {
    this.#project = project;
    this.#mask = mask;
    this.#recipe = `${VERSION} ${DIGEST_VERSION} ${shortHash(patterns, 32)}`;
  }

  of(run: Run): Promise<Summary> {
    const scan = this.#recall(run.id);
    const advance = () => this.#advance(run, scan);
    scan.latest = scan.latest ? scan.latest.then(advance, advance) : advance();
    return scan.latest;
  }

  #recall(id: string): Scan {
    const scan = this.#scans.get(id) ?? { position: 0, savedPosition: 0, askedAt: 0 };
    scan.askedAt = uptimeMs();
    this.#scans.delete(id);
    this.#scans.set(id, scan);
    for (const [oldest, { askedAt }] of this.#scans) {
      if (this.#scans.size <= REMEMBERED.runs || scan.askedAt - askedAt < REMEMBERED.idleMs) break;
      this.#scans.delete(oldest);
    }
    return scan;
  }

  async #advance(run: Run, scan: Scan): Promise<Summary> {
    const isOver = isFinal(run);
    const isFirst = !scan.scanner;
    const saved = !scan.final && (isOver || !scan.scanner) ? this.#load(run) : undefined;
    scan.final ??= saved?.final;
    if (scan.final) {
      scan.scanner = undefined;
      return scan.final;
    }

    // Only for the first question: a process that asks again is here to stay, and had better hold the scanner.
    if (!isOver && saved?.soFar && saved.position === run.size && scan.position === 0) {
      scan.position = saved.position;
      return saved.soFar;
    }

    // Which lines are kept depends on the last pass, so a run that turns out to have failed is read again.
    const lastPass = await this.#lastPassBefore(run);
    if (lastPass || !scan.scanner) {
      const start = lastPass ? undefined : saved;
      scan.scanner = new RunScanner({ mask: this.#mask, kind: run.kind, lastPass, saved: start?.state });
      scan.position = scan.savedPosition = start?.position ?? 0;
    }
    const { scanner } = scan;
    if (scan.position < run.size) {
      for await (const chunk of this.#project.store.readChunks(run, scan.position)) {
        scanner.push(chunk);
        scan.position = chunk.next;
      }
    }
    const { position } = scan;
    if (!isOver) {
      if (bytesOf(run, position - scan.savedPosition) >= (isFirst ? 1 : SAVE_EVERY_BYTES)) {
        this.#save(run, { position, state: scanner.save(), soFar: scanner.summary() });
        scan.savedPosition = position;
      }
      return scanner.summary();
    }

    scanner.end(run.end);
    scan.final = scanner.summary();
    scan.scanner = undefined;
    this.#save(run, { position, final: scan.final });
    return scan.final;
  }

  /** For a run that failed: what the latest run of its tag that passed before it printed. */
  async #lastPassBefore(run: Run): Promise<LastPass | undefined> {
    const hasFailed = run.end?.reason === 'exited' && run.end.exitCode !== 0;
    if (!hasFailed || bytesOf(run, run.size) < COMPARE_FROM_BYTES) return undefined;
    const { store } = this.#project;
    const indexOfRun = () => this.#history.findIndex(({ id, end }) => id === run.id && end);
    if (indexOfRun() < 0) this.#history = await store.listRuns();
    const passed = this.#history
      .slice(0, Math.max(0, indexOfRun()))
      .findLast(({ key, end }) => key === run.key && end?.reason === 'exited' && end.exitCode === 0);
    if (!passed) return undefined;
    const lastPass = new LastPass();
    for await (const chunk of store.readChunks(passed, 0)) lastPass.push(chunk);
    lastPass.end();
    return lastPass;
  }

  /** A file that is damaged, or from another version or other secret patterns, is ignored. */
  #load(run: Run): SavedScan | undefined {
    const data = readCacheFile(this.#project.cachePathOf(run), this.#recipe);
    // A newer Node may have written it.
    return data && bestEffort(`The scan of run ${run.id}`, () => deserialize(data));
  }

  #save(run: Run, saved: SavedScan): void {
    const path = this.#project.cachePathOf(run);
    bestEffort(`The scan of run ${run.id} was not saved`, () => {
      // A remote run has no folder here that would take its scan along when it goes.
      if (run.storedAt !== undefined) removeOlderThan(dirname(path), STORE_LIMITS.maxAgeMs);
      else if (!existsSync(dirname(path))) return;
      writeCacheFile(path, this.#recipe, serialize(saved));
    });
  }
}

function bytesOf({ storedAt }: Run, size: number): number {
  return storedAt === undefined ? size : size * BYTES_PER_STORED_LINE;
}

/** A summary keeps enough lines for an ordinary answer. This reads the run again if a room holds more than its tail. */
export async function withTailFor(
  room: { chars: number; lines: number },
  summary: Summary,
  run: Run,
  project: RunSource,
): Promise<Summary> {
  const { tail, earlier, lineCount } = summary;
  const first = tail[0]?.number ?? 1;
  let spare = tail.reduce((chars, { text }) => chars - text.length - 1, room.chars);
  if (first === earlier.length + 1 || spare <= 0 || tail.length >= room.lines) return summary;

  const kept = new Map(earlier.map((line) => [line.number, line]));
  const added: KeptLine[] = [];
  let dropped = 0;
  const after = Math.max(0, lineCount - room.lines, first - spare - 1);
  for await (const batch of project.linesOf(run, { after })) {
    for (const line of batch.filter(({ number }) => number < first)) {
      // A scan leaves out only lines that are like many others.
      added.push(kept.get(line.number) ?? { ...line, alike: lineCount });
      spare -= line.text.length + 1;
      while (spare < 0 && dropped < added.length - 1) spare += (added[dropped++]?.text.length ?? 0) + 1;
    }
    added.splice(0, dropped);
    dropped = 0;
  }
  if (added.at(-1)?.number !== first - 1) return summary;
  return {
    ...summary,
    earlier: earlier.filter(({ number }) => number < first - added.length),
    tail: [...added.map((line) => ({ ...line, text: project.mask(line.text) })), ...tail],
  };
}
