import { isInForeground, jobOf } from '../foreground.ts';
import { listProcesses } from '../process-table.ts';
import type { RunScript } from '../shell.ts';
import { isUnusable, modesTurnedOff, USERS_TERMINAL } from './modes.ts';

/**
 * Puts back the `saved` modes if a command has left the terminal unusable. Several commands may share a terminal,
 * as under `make -j`. So usable modes are never replaced, and while another command of the job runs, the modes
 * are taken to be that one's, unless ours `wasKilled` before it could put back its own.
 */
export async function restoreAfterCommand(run: RunScript, saved: string, wasKilled: boolean): Promise<void> {
  if (!isUnusable(await modesTurnedOff(run, USERS_TERMINAL)) || !isInForeground()) return;
  if (wasKilled || !hasOtherCommandsInJob()) await run(`stty ${saved} ${USERS_TERMINAL}`);
}

/** After the wrapper itself was killed. The shell may have the terminal again, in the modes of its line editor. */
export async function restoreAfterWrapper(run: RunScript, saved: string): Promise<void> {
  const off = await modesTurnedOff(run, USERS_TERMINAL);
  const isRawerThanLineEditor = off.includes('isig') || off.includes('opost');
  if (isRawerThanLineEditor || (isUnusable(off) && isInForeground())) {
    await run(`trap '' TTOU; stty ${saved} ${USERS_TERMINAL}`);
  }
}

/** Those that an ancestor of this process, such as `make`, has started beside it. */
function hasOtherCommandsInJob(): boolean {
  const table = listProcesses();
  const lineage = [process.pid];
  const parentOf = (pid: number) => table.find((row) => row.pid === pid)?.parent ?? 0;
  for (let pid = process.ppid; pid > 1; pid = parentOf(pid)) lineage.push(pid);
  const { group } = jobOf(process.pid);
  return table.some(
    (row) => row.group === group && !lineage.includes(row.pid) && lineage.indexOf(row.parent) > 0,
  );
}
