import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Link } from '../../src/providers/link.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A link whose connections live for the given times, and the pauses that it makes between them. */
function linkWithLives(lives: number[], request = async () => ({})) {
  const pauses: [string, number][] = [];
  const link = new Link({
    async connect() {
      const { promise, resolve } = withResolvers();
      if (lives.length > 0) setTimeout(resolve, lives.shift(), new Error('it exited'));
      return { peer: { ended: promise, end: resolve }, server: { capabilities: {} }, request, close() {} };
    },
    prepare: async () => {},
    pingIntervalMs: () => 10_000,
    changed: ({ state, retryAt }) => retryAt && pauses.push([state, (retryAt - Date.now()) / 1_000]),
  });
  link.start();
  return { link, pauses };
}

function withResolvers() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

test('backoff doubles from 1 s to a minute, opens the circuit, and resets only after stable uptime', async () => {
  const { pauses } = linkWithLives([1, 29_000, 1, 1, 1, 1, 1, 30_000, 1]);
  await vi.advanceTimersByTimeAsync(300_000);
  expect(pauses.map(([, seconds]) => seconds)).toEqual([1, 2, 4, 8, 16, 32, 60, 1, 2]);
  expect(pauses.filter(([state]) => state === 'circuit_open').map(([, seconds]) => seconds)).toEqual([
    16, 32, 60,
  ]);
});

test('three missed health checks end a connection, but not while it has a call', async () => {
  const { link } = linkWithLives([], () => Promise.reject(new Error('no answer')));
  link.relays.add('a call');
  await vi.advanceTimersByTimeAsync(60_000);
  link.relays.clear();
  await vi.advanceTimersByTimeAsync(20_000);
  expect(link.state).toBe('active');
  await vi.advanceTimersByTimeAsync(10_000);
  expect(link).toMatchObject({ state: 'retrying', reason: 'it stopped answering health checks' });
});
