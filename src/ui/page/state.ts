import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that components can follow. */
export class Observable<T> {
  #value: T;
  readonly #listeners = new Set<(value: T) => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set value(value: T) {
    if (value === this.#value) return;
    this.#value = value;
    for (const listener of this.#listeners) listener(value);
  }

  /** Calls `listener` now and after each change. Call the result to stop. */
  subscribe(listener: (value: T) => void): () => void {
    this.#listeners.add(listener);
    listener(this.#value);
    return () => void this.#listeners.delete(listener);
  }
}

export function useValue<T>(observable: Observable<T>): T {
  const [, setSeen] = useState(observable.value);
  useLayoutEffect(() => observable.subscribe(setSeen), [observable]);
  return observable.value;
}

/** A text that this browser keeps. Where storage is blocked, it lasts as long as the page. */
export function remembered(key: string): Observable<string> {
  const observable = new Observable('');
  try {
    observable.value = localStorage.getItem(key) ?? '';
    observable.subscribe((value) => localStorage.setItem(key, value));
    addEventListener('storage', (event) => {
      if (event.key === key) observable.value = event.newValue ?? '';
    });
  } catch {}
  return observable;
}

/** For ages that tick. */
export const clock = new Observable(Date.now());
setInterval(() => {
  clock.value = Date.now();
}, 1_000);
