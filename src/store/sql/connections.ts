import { Socket } from 'node:net';
import pg from 'pg';
import { errorMessage } from '../../support/errors.ts';
import { SECOND, within } from '../../support/time.ts';
import type { Statement } from './dialect.ts';

const MAX_CONNECTIONS = 4;
const IDLE_MS = 60 * SECOND;

export type Query = <Row extends object>(statement: Statement) => Promise<Row[]>;

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

/** A few connections to one database. None outlives a missed deadline, or keeps an idle process alive. */
export class Connections {
  readonly #url: URL;
  #open: { pool: pg.Pool; sockets: Set<Socket> } | undefined;

  constructor(url: string) {
    this.#url = new URL(url);
    const { searchParams } = this.#url;
    // With this, sslmode means what it does to psql.
    searchParams.set('uselibpqcompat', 'true');
    if (searchParams.get('sslmode') === 'no-verify') searchParams.set('sslmode', 'require');
    if (searchParams.get('sslrootcert') === 'system') {
      searchParams.delete('sslrootcert');
      searchParams.set('sslmode', 'verify-full');
    }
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
    const open = this.#open;
    this.#open = undefined;
    open?.pool.end().catch(() => {});
    for (const socket of open?.sockets ?? []) socket.destroy();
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
    const tlsIsOptional = ['prefer', 'allow'].includes(this.#url.searchParams.get('sslmode') ?? '');
    this.#open ??= this.#createPool();
    const open = this.#open;
    try {
      return await open.pool.connect();
    } catch (error) {
      if (!tlsIsOptional || !errorMessage(error).includes('does not support SSL')) throw error;
      this.#url.searchParams.set('sslmode', 'disable');
      if (this.#open === open) this.#open = undefined;
      return this.#connect();
    }
  }

  #createPool() {
    const sockets = new Set<Socket>();
    const pool = new pg.Pool({
      connectionString: this.#url.href,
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
    return { pool, sockets };
  }
}
