import { type HttpMessage, MAX_BODY_BYTES } from '../protocol.ts';
import type { Recorder } from '../uplink.ts';
import { beginRequest, type Ending } from './request.ts';

interface Opened {
  method: string;
  url: string | URL;
  headers: [string, string][];
  end?: (ending: Ending) => void;
}

const FAILURES: Record<string, Ending> = {
  error: { status: 0, failure: 'network error' },
  timeout: { status: 0, failure: 'timed out' },
  abort: { status: 0, failure: 'aborted', intended: true },
};

export function watchXhr(record: Recorder): void {
  const opened = new WeakMap<XMLHttpRequest, Opened>();
  const { prototype } = XMLHttpRequest;
  const { open, setRequestHeader, send } = prototype;

  function onEnd(this: XMLHttpRequest, { type }: Event): void {
    opened.get(this)?.end?.(FAILURES[type] ?? { status: this.status, response: responseOf(this) });
  }

  prototype.open = function (this: XMLHttpRequest, ...args: [string, string | URL, ...unknown[]]) {
    Reflect.apply(open, this, args);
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
    if (request) request.end = beginRequest(record, () => ({ ...request, body }));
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
