import { ASSIGNED_TAB } from './protocol.ts';

export const isFramed = window !== window.top;

// Frames share their tab's storage, and each is a session of its own.
const STORAGE_KEY = `devtap:${isFramed ? location.pathname : 'tab'}`;

export function randomId(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}

/**
 * The tab's secret. It is in sessionStorage only between two documents,
 * so the app never sees it and a duplicated tab does not inherit it.
 */
export function takeTabSecret(): string {
  const assigned: unknown = isFramed ? undefined : Reflect.get(window, ASSIGNED_TAB);
  const handedOver = withStorage((storage) => storage.getItem(STORAGE_KEY));
  withStorage((storage) => storage.removeItem(STORAGE_KEY));
  return typeof assigned === 'string' ? assigned : (handedOver ?? randomId());
}

export function handOverTabSecret(secret: string): void {
  withStorage((storage) => storage.setItem(STORAGE_KEY, secret));
}

function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    // Storage is full or forbidden, so each load counts as a new tab.
    return undefined;
  }
}
