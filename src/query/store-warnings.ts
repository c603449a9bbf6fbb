import { describeFault, describeWriteFault, type RunFault } from '../store/file/faults.ts';
import type { FileStore } from '../store/file/file-store.ts';
import { retirements } from '../store/readers.ts';
import { errorMessage } from '../support/errors.ts';
import { listSome } from '../support/format.ts';
import { DAY } from '../support/time.ts';

/** Tells one fault from a later one of the same key, so that dismissing the first does not hide the second. */
export function stampOf({ id, time }: RunFault): string {
  return `${id} ${Math.round(time)}`;
}

/** The faults that nobody has dismissed, newest first. Like a run, a fault is current for a day after its end. */
export function currentFaults(projectId: string, files: FileStore): RunFault[] {
  const faults = files.faults().filter(({ isRunning, time }) => isRunning || Date.now() - time < DAY);
  const dismissed = (faults.length > 0 && retirements(projectId).read().value?.dismissed) || {};
  return faults.filter((fault) => dismissed[fault.key] !== stampOf(fault)).sort((a, b) => b.time - a.time);
}

/** At most three warnings about one project's files: that they cannot be written, and what is lost. */
export function storeWarnings(projectId: string, files: FileStore, labelOf: (tag: string) => string) {
  const warnings = [describeWriteFault(projectId)];
  try {
    const [newest, ...more] = currentFaults(projectId, files);
    if (newest) {
      const { what, fix } = describeFault(newest, newest.tag && labelOf(newest.tag));
      warnings.push(`${what} ${fix}`);
    }
    const others = more.map(({ id, tag }) => (tag ? `"${labelOf(tag)}"` : `run ${id}`));
    if (others.length > 0) warnings.push(`output of ${listSome(others, 4)} is lost too; see devtap doctor`);
  } catch (error) {
    warnings.push(`the stored runs cannot be read (${errorMessage(error)}). Run: devtap doctor`);
  }
  return warnings.filter((warning) => warning !== undefined);
}
