import type { Settings } from '../../config/settings.ts';
import type { SqlBackend } from '../../config/store-settings.ts';
import { errorMessage } from '../../support/errors.ts';
import { createMask } from '../../support/mask.ts';
import type { SweepReport } from '../types.ts';
import { Database } from './database.ts';
import { listUnshipped } from './outbox.ts';
import { sweepDatabase } from './retention.ts';
import { Shipper, STATEMENT_TIMEOUT_MS } from './shipper.ts';
import { targetOf } from './target.ts';

export interface TidyReport {
  /** Runs that had been left unshipped, and are in the database now. */
  shipped: number;
  removed: SweepReport;
  /** Why the work stopped early. */
  fault?: string;
}

/** Ships every run that waits for this back end, then applies retention there. */
export async function tidyDatabase(backend: SqlBackend, { store, secrets }: Settings): Promise<TidyReport> {
  const report: TidyReport = { shipped: 0, removed: { runs: 0, bytes: 0 } };
  let database: Database | undefined;
  try {
    database = new Database(targetOf(backend, store), STATEMENT_TIMEOUT_MS);
    // A silent database is given up on as quickly as in a read.
    await database.use(async () => {}, store.timeoutMs);
    const shipper = new Shipper(database, createMask(secrets.patterns));
    for (const unshipped of listUnshipped()) {
      if (unshipped.backend === backend && (await shipper.shipLeftover(unshipped))) report.shipped++;
    }
    report.removed = await sweepDatabase(database);
  } catch (error) {
    report.fault = errorMessage(error);
  }
  database?.close();
  return report;
}
