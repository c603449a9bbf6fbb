import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DIGEST_VERSION, RunScanner, type Summary } from '../digest/index.ts';
import { STORE_LIMITS } from '../store/limits.ts';
import { isFinal, type Run } from '../store/types.ts';
import { errorMessage } from '../support/errors.ts';
import { readJson, removeOlderThan, writeFileAtomic } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { log } from '../support/log.ts';
import type { Mask } from '../support/mask.ts';
import { projectDataFolder } from '../support/paths.ts';
import { isRecord } from '../support/values.ts';
import { VERSION } from '../support/version.ts';
import type { Project } from './project.ts';

const MAX_REMEMBERED_RUNS = 300;
/** A shorter run is scanned again faster than its saved summary is read. */
const SAVE_FROM_BYTES = 64 * 1024;
const SAVE_FROM_REMOTE_LINES = 200;

interface Scan {
  position: number;
  /** Dropped once the run has ended. */
  scanner?: RunScanner;
  /** Settles when the scans asked for so far are done. They take turns, as they share the scanner. */
  latest?: Promise<Summary>;
  final?: Summary;
}

/** Scans each byte of a run once. The summary of a long run that has ended is saved for other processes. */
export class Summaries {
  readonly #project: Project;
  readonly #mask: Mask;
  readonly #recipe: string;
  readonly #scans = new Map<string, Scan>();

  constructor(project: Project, { mask, patterns }: { mask: Mask; patterns: string }) {
    this.#project = project;
    this.#mask = mask;
    this.#recipe = shortHash(`${VERSION} ${DIGEST_VERSION} ${patterns}`);
  }

  of(run: Run): Promise<Summary> {
    const scan = this.#recall(run.id);
    const advance = () => this.#advance(run, scan);
    scan.latest = scan.latest ? scan.latest.then(advance, advance) : advance();
    return scan.latest;
  }

  #recall(id: string): Scan {
    const scan = this.#scans.get(id) ?? { position: 0 };
    this.#scans.delete(id);
    this.#scans.set(id, scan);
    const [leastRecent] = this.#scans.keys();
    if (this.#scans.size > MAX_REMEMBERED_RUNS && leastRecent) this.#scans.delete(leastRecent);
    return scan;
  }

  async #advance(run: Run, scan: Scan): Promise<Summary> {
    const isOver = isFinal(run);
    if (isOver) scan.final ??= this.#load(run);
    if (scan.final) return scan.final;

    scan.scanner ??= new RunScanner({ mask: this.#mask, kind: run.kind });
    if (scan.position < run.size) {
      for await (const chunk of this.#project.store.readChunks(run, scan.position)) {
        scan.scanner.push(chunk);
        scan.position = chunk.next;
      }
    }
    if (!isOver) return scan.scanner.summary();

    scan.scanner.end(run.end);
    scan.final = scan.scanner.summary();
    scan.scanner = undefined;
    this.#save(run, scan.final);
    return scan.final;
  }

  #load(run: Run): Summary | undefined {
    const saved = isWorthSaving(run) ? readJson(this.#pathOf(run)) : undefined;
    return isRecord(saved) && saved.version === this.#recipe ? (saved.summary as Summary) : undefined;
  }

  #save(run: Run, summary: Summary): void {
    if (!isWorthSaving(run)) return;
    const path = this.#pathOf(run);
    try {
      // A remote run has no folder here that would take its summary along when it goes.
      if (run.storedAt !== undefined) removeOlderThan(dirname(path), STORE_LIMITS.maxAgeMs);
      else if (!existsSync(dirname(path))) return;
      writeFileAtomic(path, JSON.stringify({ version: this.#recipe, summary }));
    } catch (error) {
      log.debug(`The summary of run ${run.id} was not saved: ${errorMessage(error)}`);
    }
  }

  #pathOf(run: Run): string {
    const { identity, shared, files } = this.#project;
    if (run.storedAt !== undefined)
      return join(projectDataFolder(identity.id), 'summaries', `${run.id}.json`);
    return join((shared?.filesOf(run) ?? files).folderOf(run), 'summary.json');
  }
}

function isWorthSaving({ size, storedAt }: Run): boolean {
  return size >= (storedAt === undefined ? SAVE_FROM_BYTES : SAVE_FROM_REMOTE_LINES);
}
