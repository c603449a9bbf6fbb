import { Socket } from 'node:net';
import pg from 'pg';
import { errorMessage } from '../../support/errors.ts';
import { SECOND, within } from '../../support/time.ts';
import type { Statement } from './dialect.ts';
import { connectionAttempts } from './tls.ts';

const MAX_CONNECTIONS = 4;
const IDLE_MS = 60 * SECOND;
/** A refusal that the other way to connect may not meet. A wrong password is never sent again in plain text. */
const ABOUT_TLS = /SSL|TLS|certificate|pg_hba\.conf|insecure/i;

export type Query = <Row extends object>(statement: Statement) => Promise<Row[]>;

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

/** A few connections to one database. None outlives a missed deadline, or keeps an idle process alive. */
export class Connections {
  readonly #url: string;
  readonly #sockets = new Set<Socket>();
  /** One for each way to connect, with or without TLS, in the order of preference. */
  #pools: pg.Pool[] | undefined;

  constructor(url: string) {
    this.#url = url;
  }

  /** Runs `work` on one connection. The time limit covers connecting too. */
  async use<T>(timeoutMs: number, work: (query: Query) => Promise<T>): Promise<T> {
    const done = await within(
      timeoutMs,
      this.#run(work).then((result) => ({ result })),
    );
    if (done) return done.result;
    this.close();
    throw new Error(`no answer within ${timeoutMs / SECOND} s`);
  }

  close(): void {
    for (const pool of this.#pools ?? []) pool.end().catch(() => {});
    this.#pools = undefined;
    for (const socket of this.#sockets) socket.destroy();
  }

  async #run<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const client = await this.#connect();
    try {
      const result = await work(async ({ text, values }) => (await client.query(text, values)).rows);
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    }
  }

  async #connect(): Promise<pg.PoolClient> {
    this.#pools ??= connectionAttempts(this.#url).map((url) => this.#createPool(url));
    const pools = this.#pools;
    let refusal: unknown;
    // A pool that has connections is known to work.
    for (const pool of pools.toSorted((a, b) => b.totalCount - a.totalCount)) {
      try {
        return await pool.connect();
      } catch (error) {
        refusal = error;
        if (this.#pools !== pools || !ABOUT_TLS.test(errorMessage(error))) break;
      }
    }
    throw refusal;
  }

  #createPool(connectionString: string): pg.Pool {
    const sockets = this.#sockets;
    const pool = new pg.Pool({
      connectionString,
      fallback_application_name: 'devtap',
      max: MAX_CONNECTIONS,
      idleTimeoutMillis: IDLE_MS,
      allowExitOnIdle: true,
      types,
      stream() {
        const socket = new Socket().once('close', () => sockets.delete(socket));
        sockets.add(socket);
        return socket;
      },
    });
    // A broken connection fails the query that is on it. Its error event would also end the process.
    pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
    return pool;
  }
}
