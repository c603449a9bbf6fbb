// A page's script cannot hear all that goes wrong: workers, frames of other origins, and what the browser itself
// refuses. In a headless tab the browser's own console is at hand, and fills those gaps.
import type { Page } from 'playwright-core';
import { OWN_PATH } from '../../../page/protocol.ts';

/** A line that the browser's console shows in red. */
export interface RedLine {
  /** The address that the tab shows. */
  page: string;
  text: string;
  stack?: string;
  /** For an uncaught Error, its message alone. */
  thrown?: string;
  /** The request that failed, for a line about one. */
  url?: string;
}

/**
 * Nobody sees this browser's own console, yet each line would cross to Playwright and pin its values.
 * The page script, which wraps these methods later, still hears them. A frame without it keeps its errors.
 */
export const MUTE_CONSOLE = `for (const [name, original] of Object.entries(console)) {
  if (typeof original !== 'function' || name === 'createTask' || name === 'context') continue;
  console[name] = name === 'error' ? (...args) => void (Symbol.for('devtap') in window || original(...args)) : () => {};
}`;

export function watchRedLines(page: Page, listener: (line: RedLine) => void): void {
  const report = (line: Omit<RedLine, 'page'>) => listener({ ...line, page: page.url() });
  page.on('pageerror', ({ name, message, stack }) =>
    report({
      text: `Uncaught ${name && `${name}: `}${message}`.replace(/^Uncaught (?=Uncaught)/, ''),
      stack,
      thrown: name ? message : undefined,
    }),
  );
  page.on('console', (message) => {
    const { url, lineNumber, columnNumber } = message.location();
    const text = message.text();
    // A failed request is reported apart, so the console's line about it is skipped.
    if (
      message.type() !== 'error' ||
      `${url} ${text}`.includes(OWN_PATH) ||
      text.includes('blocked by CORS policy')
    )
      return;
    const socket = text.match(/^WebSocket connection to '(.+?)' failed/)?.[1];
    if (socket || text.startsWith('Failed to load resource')) report({ text, url: socket ?? url });
    else report({ text, stack: `    at ${url}:${lineNumber + 1}:${columnNumber + 1}` });
  });
}
