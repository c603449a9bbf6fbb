import {
  isInputRequiredResult,
  type JSONRPCRequest,
  type RequestId,
  type Result,
  Server,
  type ServerContext,
  type Transport,
} from '@modelcontextprotocol/server';
import { Deliveries } from './deliveries.ts';
import { toMarked, withNumbersOf } from './exact-json.ts';

type Handler = (request: JSONRPCRequest, context: ServerContext) => Promise<Result>;

/** The SDK's server, changed so that a mounted server's result reaches the client as it was written. */
export class SessionServer extends Server {
  readonly deliveries = new Deliveries();
  /** Set when the transport is one of the SDK's for HTTP. See exact-json.ts. */
  marksNumbers = false;

  /** The SDK copies each request and result, which rounds their numbers. These are the originals meanwhile. */
  readonly #originals = new Map<RequestId | undefined, object>();

  override connect(transport: Transport): Promise<void> {
    const { onmessage } = transport;
    transport.onmessage = (message, extra) => {
      if ('method' in message && 'id' in message) this.#originals.set(message.id, message);
      onmessage?.(message, extra);
    };
    const send = transport.send.bind(transport);
    transport.send = (message, options) => {
      if (!('method' in message)) this.#restoreNumbers(message.id, message);
      return send(this.marksNumbers ? toMarked(message) : message, options);
    };
    this.deliveries.watch(transport);
    return super.connect(transport);
  }

  protected override _wrapHandler(method: string, handler: Handler): Handler {
    const wrapped =
      method === 'tools/call'
        ? keepingFields(handler, (inner) => super._wrapHandler(method, inner))
        : super._wrapHandler(method, handler);
    return async (request, context) => {
      this.#restoreNumbers(request.id, request);
      const result = await wrapped(request, context);
      if (!context.mcpReq.signal.aborted) this.#originals.set(request.id, { result });
      return result;
    };
  }

  #restoreNumbers(id: RequestId | undefined, copy: object): void {
    withNumbersOf(this.#originals.get(id), copy);
    this.#originals.delete(id);
  }
}

/**
 * The SDK rebuilds a tool's result from its schema, which drops the fields that it does not know. So it gets
 * only a result that asks for input, which it must turn into requests for an older client.
 */
function keepingFields(handler: Handler, throughSdk: (inner: Handler) => Handler): Handler {
  return async (request, context) => {
    const first = await handler(request, context);
    if (!isInputRequiredResult(first)) return first;
    let latest: Result | undefined;
    const goOn: Handler = async (...again) => {
      latest = latest ? await handler(...again) : first;
      return latest;
    };
    const checked = await throughSdk(goOn)(request, context);
    return latest && !isInputRequiredResult(latest) ? latest : checked;
  };
}
