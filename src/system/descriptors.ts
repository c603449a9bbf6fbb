import { fstatSync, readlinkSync } from 'node:fs';
import { listFolder } from '../support/files.ts';

const FIRST = 3;
const LAST = 15;

/**
 * The `stdio` entries that hand a child what the shell opened beyond the standard three, as in `3>trace`.
 * Node hides descriptors up to 15 from its children. Call this before opening anything.
 */
export function inheritedDescriptors(): (number | 'ignore')[] {
  if (process.platform !== 'linux') return [];
  // Node's own pipes are known by having both ends here, and one end may lie beyond the last descriptor.
  const open = listFolder('/proc/self/fd');
  const targets = Array.from({ length: 2 * LAST }, (_, fd) =>
    open.includes(`${fd}`) ? targetOf(fd) : undefined,
  );
  const standard = targets.slice(0, FIRST);
  const isNodesOwn = (target: string) =>
    target.startsWith('anon_inode:') ||
    (target.startsWith('pipe:') &&
      !standard.includes(target) &&
      targets.indexOf(target) !== targets.lastIndexOf(target));
  return targets
    .slice(FIRST, LAST + 1)
    .map((target, index) => (target && !isNodesOwn(target) ? FIRST + index : 'ignore'));
}

/** Whether stdout and stderr lead to the same file or pipe, as after `2>&1`. Windows does not tell. */
export function outputsAreJoined(): boolean {
  if (process.platform === 'win32') return false;
  const [out, err] = [fstatSync(1), fstatSync(2)];
  return out.ino !== 0 && out.ino === err.ino && out.dev === err.dev;
}

/** What a descriptor is open on, such as `pipe:[123]`. Only Linux tells. */
export function targetOf(fd: number, pid = process.pid): string | undefined {
  try {
    return readlinkSync(`/proc/${pid}/fd/${fd}`);
  } catch {
    return undefined;
  }
}
