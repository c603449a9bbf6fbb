import { readFile, readlink } from 'node:fs/promises';
import { treeOf } from './process-table.ts';

/** The number of the `read` system call. */
const READ_CALL: Partial<Record<NodeJS.Architecture, number>> = { x64: 0, arm64: 63 };

/** Whether a process of this tree is blocked on reading the input that its root was given. Only Linux tells. */
export async function isListeningForInput(root: number): Promise<boolean> {
  if (process.platform !== 'linux') return false;
  const inputOf = (pid: number) => readlink(`/proc/${pid}/fd/0`).catch(() => undefined);
  const input = await inputOf(root);
  for (const { pid } of input ? treeOf([root]) : []) {
    const call = await readFile(`/proc/${pid}/syscall`, 'latin1').catch(() => '');
    if (call.startsWith(`${READ_CALL[process.arch]} 0x0 `) && (await inputOf(pid)) === input) return true;
  }
  return false;
}
