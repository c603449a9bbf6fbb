import type { SqlBackend, StoreSettings } from '../../config/store-settings.ts';
import { errorMessage } from '../../support/errors.ts';
import { Database } from './database.ts';
import { FORMAT_VERSION } from './dialect.ts';
import { listUnshipped } from './outbox.ts';
import { targetOf } from './target.ts';

export interface DatabaseCheck {
  ok: boolean;
  /** What was found, or the cause of the failure and the next step. It holds no password. */
  detail: string;
  /** Local runs that are not fully shipped yet. */
  waiting: number;
}

export async function checkDatabase(backend: SqlBackend, settings: StoreSettings): Promise<DatabaseCheck> {
  let database: Database | undefined;
  let waiting = 0;
  try {
    waiting = listUnshipped().length;
    database = new Database(targetOf(backend, settings), settings.timeoutMs);
    await database.query({ text: 'SELECT run_id FROM devtap_runs LIMIT 1' });
    return { ok: true, detail: `${database.target.name} answers (table format ${FORMAT_VERSION})`, waiting };
  } catch (error) {
    return { ok: false, detail: errorMessage(error), waiting };
  } finally {
    database?.close();
  }
}
