import { closeSync, constants, lstatSync, openSync, readvSync } from 'node:fs';
import { errorCode } from '../../support/errors.ts';
import { listFolder } from '../../support/files.ts';
import { targetOf } from '../descriptors.ts';
import { outputOf } from '../output-of.ts';
import { listProcesses, treeOf } from '../process-table.ts';

// Some programs read keys from the terminal that their output goes to. These two functions find them.

/** Whether a process is blocked in a read of this terminal, as `more` is. Only Linux tells. */
export function hasWaitingReader(path: string): boolean {
  let fd: number | undefined;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    // A read of no bytes takes nothing, and fails only while another reader holds the terminal's lock.
    readvSync(fd, [Buffer.alloc(0)]);
    return false;
  } catch (error) {
    return errorCode(error) === 'EAGAIN';
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** The processes of a tree that have opened this terminal just to read it (`less`), or as their input (`vim -`). */
export async function findReaders(path: string, root: number): Promise<number[]> {
  if (process.platform !== 'linux') return readersInLsof(await outputOf('lsof', ['-F', 'pfa', '--', path]));
  const readsIt = (pid: number, fd: number) =>
    targetOf(fd, pid) === path && (fd === 0 || isReadOnly(pid, fd));
  return treeOf([root], listProcesses())
    .map(({ pid }) => pid)
    .filter((pid) => descriptorsOf(pid).some((fd) => readsIt(pid, fd)));
}

/** Each field is a line that begins with its letter: the process, then each descriptor and its access. */
export function readersInLsof(output: string): number[] {
  return output
    .split(/^p/m)
    .filter((process) => /^(f0|ar)$/m.test(process))
    .map((process) => Number.parseInt(process, 10));
}

function descriptorsOf(pid: number): number[] {
  try {
    return listFolder(`/proc/${pid}/fd`).map(Number);
  } catch {
    // It runs as another user.
    return [];
  }
}

function isReadOnly(pid: number, fd: number): boolean {
  const link = lstatSync(`/proc/${pid}/fd/${fd}`, { throwIfNoEntry: false });
  return link !== undefined && (link.mode & constants.S_IWUSR) === 0;
}
