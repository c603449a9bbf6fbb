import * as http from 'node:http';
import * as https from 'node:https';
import { isIP, type LookupFunction, type TcpNetConnectOpts } from 'node:net';
import { errorCode, errorMessage } from '../../../support/errors.ts';
import { isLoopbackName } from '../../../support/http.ts';

/** Apps set cookies far beyond Node's default of 16 KB. */
export const MAX_HEADER_BYTES = 256 * 1024;

/** `localhost` means either family, whatever the resolver says. Browsers try them in this order. */
const LOOPBACKS = ['::1', '127.0.0.1'];

/** Another program may have the same port in the other family, so the app's own address is used where it is known. */
function loopbackLookup(ownAddress: () => Promise<string | undefined>): LookupFunction {
  return async (_name, _options, answer) => {
    const own = await ownAddress().catch(() => undefined);
    answer(
      null,
      (own && LOOPBACKS.includes(own) ? [own] : LOOPBACKS).map((address) => ({
        address,
        family: isIP(address),
      })),
    );
  };
}

/** The way to one app. Its agents are its own, so no HTTP_PROXY ever applies. */
export class Upstream {
  readonly #client: typeof http | typeof https;
  readonly #agent: http.Agent;
  readonly #options: https.RequestOptions & Pick<TcpNetConnectOpts, 'autoSelectFamily'>;

  constructor(
    { protocol, hostname, port }: URL,
    ownAddress = async (): Promise<string | undefined> => undefined,
  ) {
    this.#client = protocol === 'https:' ? https : http;
    this.#agent = new this.#client.Agent({ keepAlive: true });
    this.#options = {
      host: hostname.replace(/^\[|\]$/g, ''),
      port,
      autoSelectFamily: true,
      maxHeaderSize: MAX_HEADER_BYTES,
      // A dev server on this machine signs its own certificate.
      ...(isLoopbackName(hostname) && { lookup: loopbackLookup(ownAddress), rejectUnauthorized: false }),
    };
  }

  /** A kept connection may have just been closed, so only what can be sent again should `reuse` one. */
  request(options: Pick<http.RequestOptions, 'method' | 'path' | 'headers' | 'signal'>, reuse = false) {
    return this.#client.request({ ...this.#options, ...options, agent: reuse && this.#agent });
  }

  close(): void {
    this.#agent.destroy();
  }
}

export const REFUSED = 'connection refused';

export function describeFailure(error: unknown): string {
  const causes: unknown[] = error instanceof AggregateError ? error.errors : [error];
  if (causes.some((cause) => errorCode(cause) === 'ECONNREFUSED')) return REFUSED;
  if (errorCode(error)?.startsWith('HPE_')) return 'the answer is not HTTP';
  return errorMessage(causes.at(-1));
}
