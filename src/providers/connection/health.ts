import { ProtocolError } from '@modelcontextprotocol/server';
import { SECOND } from '../../support/time.ts';
import { Fault, Refusal } from './channel.ts';
import type { Connection } from './connection.ts';

const MISSES_UNTIL_DEAD = 3;
const LEAST_PATIENCE_MS = 2 * SECOND;

interface Watched {
  intervalMs(): number;
  /** A server may not answer pings while it works on a call, and that call has its own timeout. */
  isBusy(): boolean;
}

/** Checks a connection now and then, and ends it after three misses in a row. */
export class Health {
  /** The time of the last check. Undefined after a miss. */
  pingMs: number | undefined;
  readonly #connection: Connection;
  readonly #watched: Watched;
  #method: string;
  #misses = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(connection: Connection, watched: Watched) {
    this.#connection = connection;
    this.#watched = watched;
    this.#method = connection.server.era === 'modern' ? 'server/discover' : 'ping';
    this.#schedule();
    connection.peer.ended.then(() => {
      clearTimeout(this.#timer);
      this.#timer = undefined;
    });
  }

  /** Any answer, even an error, shows that the server is alive. */
  async check(timeoutMs = LEAST_PATIENCE_MS): Promise<boolean> {
    const start = performance.now();
    const answers = await this.#connection.request({ method: this.#method }, { timeoutMs }).then(
      () => true,
      (error) =>
        error instanceof ProtocolError ||
        error instanceof Refusal ||
        (error instanceof Fault && error.notBefore !== undefined),
    );
    this.pingMs = answers ? performance.now() - start : undefined;
    // Some servers ignore what they do not know.
    if (!answers && this.#connection.server.capabilities.tools) this.#method = 'tools/list';
    return answers;
  }

  #schedule(): void {
    const intervalMs = this.#watched.intervalMs();
    this.#timer = setTimeout(async () => {
      const isWell = this.#watched.isBusy() || (await this.check(Math.max(intervalMs, LEAST_PATIENCE_MS)));
      this.#misses = isWell || this.#watched.isBusy() ? 0 : this.#misses + 1;
      if (this.#misses === MISSES_UNTIL_DEAD)
        this.#connection.peer.end(new Fault('it stopped answering health checks'));
      else if (this.#timer) this.#schedule();
    }, intervalMs).unref();
  }
}
