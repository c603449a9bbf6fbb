import type { SqlBackend, StoreSettings } from '../../config/store-settings.ts';
import { Database } from './database.ts';
import { SqlStore } from './sql-store.ts';
import { targetOf } from './target.ts';

/** A hub reads many projects, and they share its connections. */
const databases = new Map<string, Database>();

/** Nothing is connected until the store is used. */
export function openSqlStore(backend: SqlBackend, settings: StoreSettings, session: string): SqlStore {
  const target = targetOf(backend, settings);
  const key = JSON.stringify([target, settings.timeoutMs]);
  const database = databases.get(key) ?? new Database(target, settings.timeoutMs);
  databases.set(key, database);
  return new SqlStore(database, session);
}
