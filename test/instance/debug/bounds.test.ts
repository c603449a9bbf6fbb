import { expect, onTestFinished, test, vi } from 'vitest';
import { DebugRun, IDLE_MS } from '../../../src/instance/debug/debug-run.ts';
import { MAX_SESSIONS, RememberedSessions } from '../../../src/instance/debug/remembered.ts';
import { resolveProject } from '../../../src/registry/identity.ts';
import { sandbox, useStoreOf } from '../../support/fixtures.ts';

function projectOnFakeClock() {
  const box = sandbox();
  useStoreOf(box);
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  return resolveProject({ dir: box.project('shop') });
}

test('a run takes a burst, then a steady rate', () => {
  const run = new DebugRun(projectOnFakeClock(), 'a', () => {});
  const accepted = () => Array.from({ length: 3_000 }, () => run.add('line')).filter(Boolean).length;
  expect(accepted()).toBe(2_000);
  vi.advanceTimersByTime(1_000);
  expect(accepted()).toBe(200);
  run.end();
});

test('a run is idle an hour after its last line', () => {
  const onIdle = vi.fn();
  const run = new DebugRun(projectOnFakeClock(), 'a', onIdle);
  vi.advanceTimersByTime(IDLE_MS - 1);
  run.add('line');
  vi.advanceTimersByTime(IDLE_MS - 1);
  expect(onIdle).not.toHaveBeenCalled();
  vi.advanceTimersByTime(1);
  expect(onIdle).toHaveBeenCalledOnce();
  run.end();
});

test('the least recently used session makes way', () => {
  const { id } = projectOnFakeClock();
  const remembered = new RememberedSessions(id);
  for (let index = 0; index < MAX_SESSIONS; index++) remembered.use(`s${index}`);
  vi.advanceTimersByTime(IDLE_MS);
  remembered.use('s0');
  expect(remembered.use('new')).toEqual(['s1']);
  expect(new RememberedSessions(id).appids).toHaveLength(MAX_SESSIONS);
});
