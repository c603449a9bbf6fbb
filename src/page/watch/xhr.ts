import { type HttpMessage, MAX_BODY_BYTES } from '../protocol.ts';
import type { Recorder } from '../uplink.ts';
import { beginRequest, type Ending, type OpenRequest } from './request.ts';

interface Opened {
  method: string;
  url: string | URL;
  headers: [string, string][];
  sent?: OpenRequest;
}

const ABORTED: Ending = { status: 0, failure: 'aborted', intended: true };
const FAILURES: Record<string, Ending> = {
  error: { status: 0, failure: 'network error' },
  timeout: { status: 0, failure: 'timed out' },
  abort: ABORTED,
};

export function watchXhr(record: Recorder): void {
  const opened = new WeakMap<XMLHttpRequest, Opened>();
  const { prototype } = XMLHttpRequest;
  const { open, setRequestHeader, send } = prototype;

  function onEnd(this: XMLHttpRequest, { type }: Event): void {
    const ending = FAILURES[type] ?? { status: this.status, response: responseOf(this) };
    const sent = opened.get(this)?.sent;
    opened.delete(this);
    sent?.announce(ending);
    sent?.end(ending);
  }

  prototype.open = function (this: XMLHttpRequest, ...args: [string, string | URL, ...unknown[]]) {
    Reflect.apply(open, this, args);
    // Opening it anew gives up a request in flight, without an event.
    opened.get(this)?.sent?.end(ABORTED);
    opened.set(this, { method: args[0], url: args[1], headers: [] });
    // In the capture phase, to be heard before a handler of the page opens the object anew.
    for (const type of ['load', ...Object.keys(FAILURES)]) this.addEventListener(type, onEnd, true);
  };

  prototype.setRequestHeader = function (name, value) {
    setRequestHeader.call(this, name, value);
    opened.get(this)?.headers.push([name, value]);
  };

  prototype.send = function (body) {
    const request = opened.get(this);
    if (request) request.sent = beginRequest(record, { ...request, body });
    send.call(this, body);
  };
}

function responseOf(xhr: XMLHttpRequest): HttpMessage {
  const lines = xhr.getAllResponseHeaders().matchAll(/^(.+?): (.*)$/gm);
  const isText = xhr.responseType === '' || xhr.responseType === 'text';
  return {
    headers: [...lines].map(([, name = '', value = '']) => [name, value]),
    body: isText ? xhr.responseText.slice(0, MAX_BODY_BYTES) : undefined,
  };
}
