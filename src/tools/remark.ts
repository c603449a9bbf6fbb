import { isServer, type RunView } from '../query/views.ts';
import type { CallContext } from './context.ts';

/** The closing line of a status or a drain, if one is due. */
export async function remarkOn(runs: RunView[], purpose: 'status' | 'drain', context: CallContext) {
  if (context.instance) return context.instance.remark(runs, purpose, context);
  return adviseBrowser(runs);
}

export function adviseBrowser(runs: RunView[]): string | undefined {
  return runs.some(isServer)
    ? 'No browser connected: running `devtap` in this project adds browser capture.'
    : undefined;
}
