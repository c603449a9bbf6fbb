import type { Mask } from '../../support/mask.ts';
import { SECOND } from '../../support/time.ts';
import { FileStore } from '../file/file-store.ts';
import { isFinal, type Run } from '../types.ts';
import type { Database } from './database.ts';
import { removeUnshipped, type UnshippedRun } from './outbox.ts';
import { Shipment } from './shipment.ts';

export const STATEMENT_TIMEOUT_MS = 20 * SECOND;

/** Ships local runs to one database. Its methods fail when that does, and can then be called again. */
export class Shipper {
  readonly #database: Database;
  readonly #mask: Mask;
  readonly #stores = new Map<string, FileStore>();
  readonly #followed = new Map<UnshippedRun, Shipment>();

  constructor(database: Database, mask: Mask) {
    this.#database = database;
    this.#mask = mask;
  }

  /** Takes on a run that this process writes. */
  follow(unshipped: UnshippedRun): void {
    this.#followed.set(unshipped, this.#shipmentOf(unshipped));
  }

  /** Ships what the followed runs have printed so far, and lets go of those that are over. */
  async shipFollowed(): Promise<void> {
    for (const [unshipped, shipment] of this.#followed) {
      const run = this.#runOf(unshipped);
      // A run whose files were deleted, or could not be written yet, may still be stored by its writer.
      if (!run) continue;
      await shipment.advance(run);
      if (!isFinal(run)) continue;
      this.#followed.delete(unshipped);
      removeUnshipped(unshipped);
    }
  }

  /** Ships a run that an earlier process left. False when it is gone, or still has a writer to ship it. */
  async shipLeftover(unshipped: UnshippedRun): Promise<boolean> {
    const run = this.#runOf(unshipped);
    if (run && !run.end) return false;
    if (run) await this.#shipmentOf(unshipped).advance(run);
    removeUnshipped(unshipped);
    return run !== undefined;
  }

  #shipmentOf({ projectId, session }: UnshippedRun): Shipment {
    return new Shipment({ from: this.#storeOf(projectId), to: this.#database, session, mask: this.#mask });
  }

  #runOf({ projectId, runId }: UnshippedRun): Run | undefined {
    return this.#storeOf(projectId).runById(runId);
  }

  #storeOf(projectId: string): FileStore {
    const store = this.#stores.get(projectId) ?? new FileStore(projectId);
    this.#stores.set(projectId, store);
    return store;
  }
}
