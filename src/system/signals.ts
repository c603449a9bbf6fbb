import { constants } from 'node:os';
import type { Exit } from './spawn.ts';

/** Signals that are meant for the command, though they arrive at the wrapper. */
export const PASSED_SIGNALS: readonly NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
    : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'];

const SIGNALLED = 128;

/** The exit code that a shell shows. */
export function shellStatus({ code, signal }: Exit): number {
  return signal ? SIGNALLED + constants.signals[signal] : (code ?? 1);
}

export function signalOfStatus(status: number): NodeJS.Signals | null {
  const names = Object.keys(constants.signals) as NodeJS.Signals[];
  return names.find((name) => SIGNALLED + constants.signals[name] === status) ?? null;
}
