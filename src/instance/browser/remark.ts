import type { RunView } from '../../query/views.ts';
import type { Instance } from '../instance.ts';

/** One line on what is known of the browser, for the end of a status or a drain. */
export function browserRemark(
  _runs: RunView[],
  _instance: Instance | undefined,
  _for: 'status' | 'drain',
): string | undefined {
  return undefined;
}
