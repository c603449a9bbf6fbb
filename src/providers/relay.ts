import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import type { McpCall } from '../mcp/mount.ts';
import { UserError } from '../support/errors.ts';
import { MINUTE } from '../support/time.ts';
import { isRecord } from '../support/values.ts';
import { callerOf } from './clients.ts';
import type { Fields, Message } from './connection/peer.ts';

/** How long a person may take to answer a provider's question. */
export const ANSWER_MS = 10 * MINUTE;
export const ANY_RESULT = z.looseObject({});

const STATE_PREFIX = 'devtap-waiting:';

/** Calls whose client has gone off to get input, by the request state that it will come back with. */
const waiting = new Map<string, Relay>();

interface Question {
  request: Message;
  answer(response: Fields): void;
}

/**
 * A client's call on its way through a provider. An older provider asks its questions in mid-call, which a
 * 2026 client cannot take: it gets an input-required result, and the provider's call waits for its return.
 */
export class Relay {
  /** The client's latest request for this call. */
  call: McpCall;
  readonly #cancel = new AbortController();
  readonly #questions = new Map<string, Question>();
  #outcome: Promise<Fields> | undefined;
  #asking = { now: 0, lately: false };
  #onQuestion = () => {};
  #expiry: NodeJS.Timeout | undefined;

  /** Goes on with the call that a request returns to. Undefined for any other request. */
  static resume(call: McpCall): Promise<Fields> | undefined {
    const state: unknown = call.context.mcpReq.requestState();
    if (typeof state !== 'string' || !state.startsWith(STATE_PREFIX)) return undefined;
    const relay = waiting.get(state);
    if (!relay || callerOf(relay.call) !== callerOf(call)) {
      throw new UserError('The call that asked for this input has ended. Make it again.');
    }
    waiting.delete(state);
    clearTimeout(relay.#expiry);
    relay.call = call;
    for (const [key, response] of Object.entries(call.context.mcpReq.inputResponses ?? {})) {
      if (isRecord(response)) relay.#questions.get(key)?.answer(response);
    }
    return relay.#untilResultOrQuestion();
  }

  constructor(call: McpCall) {
    this.call = call;
  }

  get isAsking(): boolean {
    return this.#asking.now > 0;
  }

  /** Time spent waiting for the client's answer does not count towards the provider's timeout. */
  readonly isExcused = (): boolean => {
    const { lately } = this.#asking;
    this.#asking.lately = false;
    return this.isAsking || lately;
  };

  run(work: (signal: AbortSignal) => Promise<Fields>): Promise<Fields> {
    const { session, context } = this.call;
    if (session.era === 'legacy') return work(context.mcpReq.signal);
    this.#outcome = work(this.#cancel.signal);
    return this.#untilResultOrQuestion();
  }

  /** Puts a provider's request to the client. */
  async ask(request: Message, signal: AbortSignal): Promise<Fields> {
    const { session, context } = this.call;
    const key = randomUUID();
    this.#asking.now++;
    try {
      if (session.era === 'legacy') {
        const either = AbortSignal.any([signal, context.mcpReq.signal]);
        return await context.mcpReq.send(request, ANY_RESULT, { signal: either, timeout: ANSWER_MS });
      }
      return await new Promise((resolve, reject) => {
        const answer = (response: Fields) => {
          this.#questions.delete(key);
          resolve(response);
        };
        this.#questions.set(key, { request, answer });
        for (const stop of [signal, this.#cancel.signal]) {
          stop.addEventListener('abort', () => reject(new Error('The client gave no answer.')), {
            once: true,
          });
        }
        this.#onQuestion();
      });
    } finally {
      this.#questions.delete(key);
      this.#asking = { now: this.#asking.now - 1, lately: true };
    }
  }

  async #untilResultOrQuestion(): Promise<Fields> {
    const { signal } = this.call.context.mcpReq;
    const cancel = () => this.#cancel.abort(signal.reason);
    if (signal.aborted) cancel();
    signal.addEventListener('abort', cancel);
    const question = new Promise<undefined>((resolve) => {
      this.#onQuestion = () => resolve(undefined);
      if (this.#questions.size > 0) resolve(undefined);
    });
    try {
      return (await Promise.race([this.#outcome, question])) ?? this.#wait();
    } finally {
      signal.removeEventListener('abort', cancel);
    }
  }

  #wait(): Fields {
    const requestState = STATE_PREFIX + randomUUID();
    waiting.set(requestState, this);
    this.#expiry = setTimeout(() => {
      waiting.delete(requestState);
      this.#cancel.abort('The client did not return with the input.');
    }, ANSWER_MS).unref();
    const inputRequests = Object.fromEntries(
      [...this.#questions].map(([key, { request }]) => [key, request]),
    );
    return { resultType: 'input_required', inputRequests, requestState };
  }
}
