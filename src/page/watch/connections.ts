import { serialise } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';
import { followDevServer } from './hot-updates.ts';
import { beginRequest } from './request.ts';

/** WebSockets, event streams and workers, whose failures reach no listener on the window. */
export function watchConnections(record: Recorder): void {
  const watchOpening = (connection: WebSocket | EventSource, failure: string) => {
    const request = beginRequest(record, {
      method: 'GET',
      url: connection.url,
      headers: [],
      body: undefined,
    });
    let isOver = false;
    const finish = (status: number, intended?: boolean) => {
      if (isOver) return;
      isOver = true;
      const ending = { status, statusHidden: true, ...(status === 0 && { failure, intended }) };
      request.announce(ending);
      request.end(ending);
    };
    connection.addEventListener('open', () => finish(connection instanceof WebSocket ? 101 : 200));
    connection.addEventListener('error', () => finish(0));
    return () => finish(0, true);
  };

  const abandon = new WeakMap<object, () => void>();
  window.WebSocket = onConstruct(WebSocket, (socket, [, protocols]) => {
    if (!followDevServer(socket, String(protocols), record))
      abandon.set(socket, watchOpening(socket, 'the WebSocket did not open'));
  });
  window.EventSource = onConstruct(EventSource, (source) =>
    abandon.set(source, watchOpening(source, 'the event stream did not open')),
  );
  // A connection that the page closes before it has opened has not failed.
  for (const { prototype } of [WebSocket, EventSource]) {
    const { close } = prototype;
    prototype.close = function (this: object, ...args: unknown[]) {
      abandon.get(this)?.();
      Reflect.apply(close, this, args);
    };
  }

  for (const name of ['Worker', 'SharedWorker'] as const) {
    if (!window[name]) continue;
    const watched = onConstruct<AbstractWorker, typeof Worker | typeof SharedWorker>(
      window[name],
      (worker, [url]) =>
        worker.addEventListener('error', (event) => {
          // What a running worker throws goes on to the window.
          if (event instanceof ErrorEvent) return;
          record('request', () => ({
            type: 'resource',
            element: 'worker',
            url: serialise(new URL(String(url), document.baseURI).href),
          }));
        }),
    );
    Reflect.set(window, name, watched);
  }
}

/** A stand-in for a class that keeps its prototype and constants, and can be extended. */
function onConstruct<Made, Class extends new (...args: never[]) => Made>(
  original: Class & (new (...args: never[]) => Made),
  listener: (made: Made, args: unknown[]) => void,
): Class {
  return new Proxy(original, {
    construct(target, args, newTarget) {
      const made = Reflect.construct(target, args, newTarget);
      listener(made, args);
      return made;
    },
  });
}
