import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Headers, RecordedRequest } from '../requests.ts';
import type { Upstream } from './upstream.ts';

/** What forwarding a request or a WebSocket needs of its proxy. */
export interface ProxyContext {
  /** The app's own origin. */
  target: URL;
  upstream: Upstream;
  /** Records the start of a request, and returns the headers that the app is to get. */
  begin(request: IncomingMessage): { record: RecordedRequest; headers: Headers };
  /** The response is over, whole or not. */
  end(record: RecordedRequest): void;
  scriptTag(nonce: string): string;
  /** A page is being sent to a browser. If its script does not connect soon, that is reported. */
  expectPage(record: RecordedRequest, response: ServerResponse): void;
  reportUncaptured(url: string, reason: string): void;
  /** Prints a line in the instance's terminal. */
  note(message: string): void;
}
