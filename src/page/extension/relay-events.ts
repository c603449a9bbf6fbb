// The page's world and the extension's share only the DOM. Custom events are used because the app would hear postMessage.

/** `open` asks for a connection, or says that one stands; `message` carries text; `close` ends it. */
export interface Signal {
  type: 'open' | 'message' | 'close';
  text?: string;
}

type Direction = 'devtap:up' | 'devtap:down';

export function signal(direction: Direction, content: Signal): void {
  // Only strings cross between the worlds in every browser.
  dispatchEvent(new CustomEvent(direction, { detail: JSON.stringify(content) }));
}

export function onSignal(direction: Direction, listener: (signal: Signal) => void): void {
  addEventListener(direction, (event) => {
    if (event instanceof CustomEvent) listener(JSON.parse(event.detail));
  });
}
