import { errorCode } from '../../support/errors.ts';
import { MINUTE } from '../../support/time.ts';
import { Connections, type Query } from './connections.ts';
import { type Dialect, FORMAT_VERSION, type Statement } from './dialect.ts';
import { unreachable } from './faults.ts';
import { greptimedb } from './greptimedb.ts';
import { postgres } from './postgres.ts';
import type { Target } from './target.ts';

const UNDEFINED_TABLE = '42P01';
/** The tables' format and the database's clock are read again this often, because either can change. */
const CHECK_EVERY_MS = MINUTE;
const SAME_CLOCK_MS = 50;

/** A database with devtap's tables in it. Every failure to use it is a `SourceUnreachable`. */
export class Database {
  readonly target: Target;
  readonly dialect: Dialect;
  /** Add this to a time of this machine to get the database's, in which all stored times are given. */
  clockOffset = 0;
  readonly #connections: Connections;
  readonly #timeoutMs: number;
  #checkedAt = Number.NEGATIVE_INFINITY;

  constructor(target: Target, timeoutMs: number) {
    this.target = target;
    this.dialect = { postgres, greptimedb }[target.backend];
    this.#connections = new Connections(target.url);
    this.#timeoutMs = timeoutMs;
  }

  query<Row extends object>(statement: Statement): Promise<Row[]> {
    return this.use((query) => query<Row>(statement));
  }

  /** Runs `work` on one connection, once the tables are there and `clockOffset` is known. */
  async use<T>(work: (query: Query) => Promise<T>, timeoutMs = this.#timeoutMs): Promise<T> {
    try {
      return await this.#connections.use(timeoutMs, async (query) => {
        if (performance.now() - this.#checkedAt > CHECK_EVERY_MS) await this.#checkTablesAndClock(query);
        return work(query);
      });
    } catch (error) {
      this.#checkedAt = Number.NEGATIVE_INFINITY;
      throw unreachable(this.target, error);
    }
  }

  close(): void {
    this.#connections.close();
  }

  async #checkTablesAndClock(query: Query): Promise<void> {
    let version = await this.#readVersionAndClock(query).catch((error) =>
      errorCode(error) === UNDEFINED_TABLE ? undefined : Promise.reject(error),
    );
    if (!version) {
      for (const text of this.dialect.createTables) await query({ text });
      version = await this.#readVersionAndClock(query);
    }
    if (version !== FORMAT_VERSION) {
      throw new Error(
        `its tables have format ${version} and this devtap knows ${FORMAT_VERSION}; upgrade devtap`,
      );
    }
    this.#checkedAt = performance.now();
  }

  async #readVersionAndClock(query: Query): Promise<number | undefined> {
    const sentAt = Date.now();
    const [row] = await query<{ newest: number | null; clock: number }>({
      text: `SELECT max(format_version) AS newest, ${this.dialect.now} AS clock FROM devtap_format`,
    });
    const clock = row?.clock ?? sentAt;
    const agrees = clock >= sentAt - SAME_CLOCK_MS && clock <= Date.now() + SAME_CLOCK_MS;
    this.clockOffset = agrees ? 0 : Math.round(clock - (sentAt + Date.now()) / 2);
    return row?.newest ?? undefined;
  }
}
