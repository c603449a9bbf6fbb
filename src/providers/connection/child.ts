import type { SpawnOptions } from 'node:child_process';
import { statIfPresent } from '../../support/files.ts';
import { guardAgainstOrphans } from '../../system/orphan-guard.ts';
import { createMark, MARK_VARIABLE } from '../../system/process-table.ts';
import { endProcessTree } from '../../system/process-tree.ts';
import { type Exit, exitOf, spawnCommand } from '../../system/spawn.ts';
import { Fault } from './channel.ts';

const GRACE_MS = 1_200;

export interface ProcessOptions {
  envPass: boolean;
  maxMessageBytes: number;
  signal: AbortSignal;
  /** Gets its stderr, and whatever on its stdout is not MCP. */
  onOutput(text: string): void;
}

/** Starts a process with pipes. Its whole tree ends with `end`, or else with this process. */
export async function startChild(command: string[], options: SpawnOptions & { cwd: string }) {
  // Node reports a missing folder as a missing command.
  if (!statIfPresent(options.cwd)?.isDirectory()) throw new Fault(`its folder ${options.cwd} does not exist`);
  const mark = createMark();
  const child = await spawnCommand(command, {
    ...options,
    env: { ...options.env, [MARK_VARIABLE]: mark },
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  const release = guardAgainstOrphans(child.pid, mark);
  const { pid, stdin, stdout, stderr } = child;
  const end = async () => {
    await endProcessTree(pid, { graceMs: GRACE_MS, mark });
    release();
    for (const pipe of [stdin, stdout, stderr]) pipe?.destroy();
  };
  if (stdin && stdout && stderr) return { pid, stdin, stdout, stderr, exited: exitOf(child), end };
  await end();
  throw new Fault('it got no pipes, as the hub is out of file descriptors');
}

export function describeExit({ code, signal }: Exit): string {
  return signal ? `was ended by ${signal}` : `exited with code ${code}`;
}
