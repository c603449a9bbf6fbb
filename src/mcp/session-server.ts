import {
  isInputRequiredResult,
  type JSONRPCRequest,
  type Result,
  Server,
  type ServerContext,
  type Transport,
} from '@modelcontextprotocol/server';
import { Deliveries } from './deliveries.ts';
import { toMarked } from './exact-json.ts';

type Handler = (request: JSONRPCRequest, context: ServerContext) => Promise<Result>;

/** The SDK's server, changed so that a mounted server's result reaches the client as it was written. */
export class SessionServer extends Server {
  readonly deliveries = new Deliveries();
  /** Set when the transport is one of the SDK's for HTTP. See exact-json.ts. */
  marksNumbers = false;

  override connect(transport: Transport): Promise<void> {
    if (this.marksNumbers) {
      const send = transport.send.bind(transport);
      transport.send = (message, options) => send(toMarked(message), options);
    }
    this.deliveries.watch(transport);
    return super.connect(transport);
  }

  /**
   * The SDK rebuilds a tool's result from its schema, which drops the fields that it does not know. So it gets
   * only a result that asks for input, which it must turn into requests for an older client.
   */
  protected override _wrapHandler(method: string, handler: Handler): Handler {
    if (method !== 'tools/call') return super._wrapHandler(method, handler);
    return async (request, context) => {
      const first = await handler(request, context);
      if (!isInputRequiredResult(first)) return first;
      let latest: Result | undefined;
      const goOn: Handler = async (...again) => {
        latest = latest ? await handler(...again) : first;
        return latest;
      };
      const checked = await super._wrapHandler(method, goOn)(request, context);
      return latest && !isInputRequiredResult(latest) ? latest : checked;
    };
  }
}
