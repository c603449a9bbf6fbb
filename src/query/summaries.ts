import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DIGEST_VERSION, type Mask, RunScanner, type Summary } from '../digest/index.ts';
import type { FileStore } from '../store/file/file-store.ts';
import { isFinal, type Run, type RunStore } from '../store/types.ts';
import { errorMessage } from '../support/errors.ts';
import { readJson, writeFileAtomic } from '../support/files.ts';
import { shortHash } from '../support/hash.ts';
import { log } from '../support/log.ts';
import { isRecord } from '../support/values.ts';
import { VERSION } from '../support/version.ts';

const MAX_REMEMBERED_RUNS = 300;
/** A shorter run is scanned again faster than its saved summary is read. */
const SAVE_FROM_BYTES = 64 * 1024;

interface Scan {
  position: number;
  /** Dropped once the run has ended. */
  scanner?: RunScanner;
  /** Settles when the scans asked for so far are done. They take turns, as they share the scanner. */
  latest?: Promise<Summary>;
  final?: Summary;
}

interface Stores {
  store: RunStore;
  files: FileStore;
}

/** Scans each byte of a run once. The summary of a long run that has ended is saved for other processes. */
export class Summaries {
  readonly #stores: Stores;
  readonly #mask: Mask;
  readonly #recipe: string;
  readonly #scans = new Map<string, Scan>();

  constructor(stores: Stores, { mask, patterns }: { mask: Mask; patterns: string }) {
    this.#stores = stores;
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

    scan.scanner ??= new RunScanner({ mask: this.#mask });
    if (scan.position < run.size) {
      for await (const chunk of this.#stores.store.readChunks(run, scan.position)) {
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
    const saved = run.size >= SAVE_FROM_BYTES ? readJson(this.#pathOf(run)) : undefined;
    return isRecord(saved) && saved.version === this.#recipe ? (saved.summary as Summary) : undefined;
  }

  #save(run: Run, summary: Summary): void {
    if (run.size < SAVE_FROM_BYTES || !existsSync(this.#stores.files.folderOf(run))) return;
    try {
      writeFileAtomic(this.#pathOf(run), JSON.stringify({ version: this.#recipe, summary }));
    } catch (error) {
      log.debug(`The summary of run ${run.id} was not saved: ${errorMessage(error)}`);
    }
  }

  #pathOf(run: Run): string {
    return join(this.#stores.files.folderOf(run), 'summary.json');
  }
}
