import { setTimeout as delay } from 'node:timers/promises';
import { extractWWWAuthenticateParams } from '@modelcontextprotocol/client';
import type { HttpConfig } from '../../config/providers/spec.ts';
import { markNumbers, unmarkNumbers } from '../../mcp/exact-json.ts';
import { formatDuration } from '../../support/format.ts';
import { MASKED } from '../../support/mask.ts';
import { SECOND } from '../../support/time.ts';
import { currentToken, tokenAfter, wantScope } from '../sign-in/access-tokens.ts';
import { oauthOf } from '../sign-in/oauth-client.ts';
import { usesOAuth } from '../sign-in/saved.ts';
import { Refusal } from './channel.ts';
import { boundedFetch } from './fetch.ts';
import { faultOf, isErrorInDisguise } from './http-faults.ts';

/** A request sits out a pause of up to this long. During a longer one it fails at once. */
const MAX_PAUSE_MS = 10 * SECOND;
/** Masking anything shorter would shred ordinary text. */
const MIN_TOKEN_CHARS = 12;

export interface HttpOptions {
  maxMessageBytes: number;
  /** The command that signs in to this server. */
  loginCommand: string;
}

/** The requests to one server: it adds the token, honours `Retry-After`, and throws an error status as a Fault. */
export class ServerFetch {
  readonly #config: HttpConfig;
  readonly #options: HttpOptions;
  readonly #usesOAuth: boolean;
  #notBefore = 0;

  constructor(config: HttpConfig, options: HttpOptions) {
    this.#config = config;
    this.#options = options;
    this.#usesOAuth = usesOAuth(config);
  }

  async fetch(url: string | URL, init: RequestInit = {}, mayRepeat = true): Promise<Response> {
    await this.#sitOutPause(init.signal ?? undefined);
    let token = this.#usesOAuth ? await currentToken(this.#config) : undefined;
    let response = await this.#send(url, init, token);
    const renewed = this.#usesOAuth && init.method !== 'DELETE' && (await this.#betterToken(response, token));
    if (renewed) {
      await response.body?.cancel();
      token = renewed;
      response = await this.#send(url, init, token);
    }
    const isWhole = init.method === 'POST' && response.status === 200 && !isEventStream(response);
    if (isWhole && this.#config.transport !== 'sse') {
      const body = await response.text();
      if (isErrorInDisguise(response, body)) throw faultOf(response, body, '');
      return new Response(body, response);
    }
    // The SDK follows redirects, and takes a 405 to mean that there is no optional stream.
    if (response.status < 400 || (response.status === 405 && init.method !== 'POST')) return response;

    const body = await response.text().catch(() => '');
    const fault = faultOf(response, body, this.#adviceOn(response));
    if (token) fault.message = fault.message.replaceAll(token, MASKED);
    if (init.method === 'POST') this.#notBefore = Math.max(this.#notBefore, fault.notBefore ?? 0);
    if (!(fault instanceof Refusal)) throw fault;
    const isBrief = fault.notBefore !== undefined && fault.notBefore - Date.now() <= MAX_PAUSE_MS;
    if (isBrief && mayRepeat && init.method === 'POST') return this.fetch(url, init, false);
    fault.hadSession = new Headers(init.headers).has('mcp-session-id');
    fault.hadCredentials = Boolean(token) || !this.#usesOAuth || Object.keys(this.#config.headers).length > 0;
    throw fault;
  }

  async #sitOutPause(signal: AbortSignal | undefined): Promise<void> {
    const ms = this.#notBefore - Date.now();
    if (ms > MAX_PAUSE_MS) {
      const refusal = new Refusal(`it has asked for a pause. Try again in ${formatDuration(ms)}`);
      throw Object.assign(refusal, { status: 429, notBefore: this.#notBefore });
    }
    if (ms > 0) await delay(ms, undefined, { signal });
  }

  async #send(url: string | URL, init: RequestInit, token: string | undefined): Promise<Response> {
    const headers = new Headers(init.headers);
    if (token) headers.set('authorization', `Bearer ${token}`);
    const body = typeof init.body === 'string' ? unmarkNumbers(init.body) : init.body;
    const response = await boundedFetch(url, { ...init, headers, body }, this.#options.maxMessageBytes);
    const hidden = token && token.length >= MIN_TOKEN_CHARS ? token : undefined;
    const isStream = isEventStream(response);
    const rewrite = (text: string) => {
      const marked = isStream
        ? text.replace(/^data: ?\{[^\r\n]*/gm, markNumbers)
        : response.ok
          ? markNumbers(text)
          : text;
      return hidden ? marked.replaceAll(hidden, MASKED) : marked;
    };
    return new Response(response.body?.pipeThrough(rewriting(rewrite, isStream)), response);
  }

  /** Undefined unless the server wants another token, and one can be got without a person. */
  async #betterToken(response: Response, token: string | undefined): Promise<string | undefined> {
    if (response.status !== 401 && response.status !== 403) return undefined;
    const challenge = extractWWWAuthenticateParams(response);
    const wantsMore = challenge.error === 'insufficient_scope';
    if (challenge.scope && (wantsMore || !token)) await wantScope(this.#config, challenge.scope);
    // A refresh cannot widen a person's consent.
    const mayHelp = wantsMore
      ? oauthOf(this.#config).grant === 'client_credentials'
      : response.status === 401;
    return mayHelp ? tokenAfter(token, this.#config, challenge) : undefined;
  }

  #adviceOn(response: Response): string {
    const { error, scope } = extractWWWAuthenticateParams(response);
    const wantsMore = error === 'insufficient_scope';
    if (response.status !== 401 && !wantsMore) return '';
    const need = wantsMore ? `It needs more access${scope ? ` (${scope})` : ''}` : 'It needs a sign-in';
    if (!this.#usesOAuth) return `${wantsMore ? `${need}. ` : ''}Correct the credentials in its entry`;
    if (oauthOf(this.#config).grant === 'client_credentials')
      return `${need}. Check its "oauth" client and scopes`;
    const orKey = response.headers.has('www-authenticate') ? '' : ', or a key in its "headers"';
    return `${need}${orKey}. To sign in, run \`${this.#options.loginCommand}\` in a terminal`;
  }
}

const isEventStream = ({ headers }: Response) => /text\/event-stream/.test(headers.get('content-type') ?? '');

/** Changes a body as text: whole, or for an event stream as its lines are completed. */
function rewriting(change: (text: string) => string, isStream: boolean) {
  let held: Uint8Array[] = [];
  const release = () => Buffer.from(change(Buffer.concat(held).toString()));
  return new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      const end = isStream ? Math.max(chunk.lastIndexOf(0x0a), chunk.lastIndexOf(0x0d)) + 1 : 0;
      if (end > 0) {
        held.push(chunk.subarray(0, end));
        controller.enqueue(release());
        held = [];
      }
      held.push(chunk.subarray(end));
    },
    flush: (controller) => controller.enqueue(release()),
  });
}
