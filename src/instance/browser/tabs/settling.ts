import type { Activity } from '../../../page/protocol.ts';
import { SECOND } from '../../../support/time.ts';
import type { RecordedRequest } from '../requests.ts';

const QUIET_MS = 120;
/** Before a known error is called gone, it gets longer to come back. */
const QUIET_BEFORE_PASS_MS = 350;
/** A page whose code has not arrived after this long gives no evidence. */
const CODE_MS = 90 * SECOND;
/** A request that takes longer is taken for a long poll, and steady work for an animation. */
const DATA_MS = 5 * SECOND;
const WORK_MS = 3 * SECOND;
/** A request can reach the proxy a little before the event that made it is recorded. */
const LEAD_MS = 250;

/** Follows a page from a load, a hot update or a click until it is quiet. Times are `Date.now()`'s. */
export class Settling {
  readonly #since: number;
  #begunAt = 0;
  #codeAt = 0;
  #dataAt = 0;
  #workAt = 0;
  #quietMeasures = 0;

  /** Requests that began before `since` are not waited for. */
  constructor(since: number) {
    this.#since = since - LEAD_MS;
    this.extend();
  }

  /** Something more has begun. */
  extend(): void {
    this.#begunAt = this.#codeAt = this.#dataAt = this.#workAt = Date.now();
    this.#quietMeasures = 0;
  }

  get isOverdue(): boolean {
    return Date.now() - this.#begunAt > CODE_MS;
  }

  /** Takes one measure, with the requests of the page's proxy, and says whether the page has settled. */
  take(
    { loading, waitingMs, working }: Activity,
    requests: RecordedRequest[],
    isRechecking: boolean,
  ): boolean {
    const now = Date.now();
    const pending = requests.filter((request) => request.time >= this.#since && isPending(request));
    const awaitsData = pending.length > 0 || (waitingMs !== undefined && now - waitingMs >= this.#since);
    if (loading || pending.some(bringsCode)) this.#codeAt = this.#dataAt = this.#workAt = now;
    else if (awaitsData && now - this.#codeAt < DATA_MS * (isRechecking ? 3 : 1))
      this.#dataAt = this.#workAt = now;
    else if (working && now - this.#dataAt < WORK_MS) this.#workAt = now;
    else
      return (
        ++this.#quietMeasures > 1 && now - this.#workAt >= (isRechecking ? QUIET_BEFORE_PASS_MS : QUIET_MS)
      );
    this.#quietMeasures = 0;
    return false;
  }
}

function isPending({ status, durationMs, request, response }: RecordedRequest): boolean {
  const isEndless = /event-stream|^(?:video|audio|multipart)\//.test(response?.header('content-type') ?? '');
  return durationMs === undefined && status !== 0 && !isEndless && !request.header('sec-websocket-version');
}

function bringsCode({ request }: RecordedRequest): boolean {
  return request.header('sec-fetch-dest') === 'script' || request.header('rsc') !== undefined;
}
