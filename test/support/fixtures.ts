import { afterAll, onTestFinished, vi } from 'vitest';
import { Sandbox } from './sandbox.ts';

/** A sandbox for the running test. */
export function sandbox(): Sandbox {
  const box = new Sandbox();
  onTestFinished(() => box.close());
  return box;
}

/** A sandbox that the tests of a file or a `describe` share. */
export function sharedSandbox(): Sandbox {
  const box = new Sandbox();
  afterAll(() => box.close());
  return box;
}

/** Points this process at a sandbox's data folder for the running test, to use the store directly. */
export function useStoreOf(box: Sandbox): void {
  vi.stubEnv('DEVTAP_HOME', box.data);
  onTestFinished(() => void vi.unstubAllEnvs());
}
