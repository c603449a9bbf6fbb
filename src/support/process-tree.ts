import { execFile } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { treeOf } from './process-table.ts';

const KILL_WAIT_MS = 2_000;

/**
 * Ends a process that devtap started and all that it started: `signal` first, SIGKILL after `graceMs`.
 * Resolves once they are gone. A child spawned `detached` leads a group, which finds its orphans too.
 */
export async function endProcessTree(
  pid: number,
  { graceMs, signal = 'SIGTERM' }: { graceMs: number; signal?: NodeJS.Signals },
): Promise<{ forced: boolean }> {
  if (process.platform === 'win32') {
    // Console programs cannot be asked to end from outside their console.
    await new Promise((resolve) => execFile('taskkill', ['/pid', String(pid), '/T', '/F'], resolve));
    return { forced: true };
  }

  // Members are remembered, because a child loses its link to the tree when its parent exits.
  let members = [pid];
  const living = () => {
    members = treeOf([pid, ...members]).map((row) => row.pid);
    return members;
  };
  const goneWithin = async (ms: number, eachRound?: () => void) => {
    const deadline = performance.now() + ms;
    for (let pause = 2; living().length > 0; pause = Math.min(pause * 1.5, 50)) {
      if (performance.now() >= deadline) return false;
      eachRound?.();
      await delay(pause);
    }
    return true;
  };

  signalAll(living(), signal);
  // A suspended process acts on its signal only once it runs again.
  signalAll(members, 'SIGCONT');
  if (await goneWithin(graceMs)) return { forced: false };
  await goneWithin(KILL_WAIT_MS, () => signalAll(members, 'SIGKILL'));
  return { forced: true };
}

function signalAll(pids: number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended by itself in the meantime.
    }
  }
}
