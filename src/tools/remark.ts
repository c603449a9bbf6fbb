import { isServer } from '../query/state/run-state.ts';
import type { RunView } from '../query/views.ts';
import type { CallContext } from './context.ts';

/** How dev servers for pages give their address. */
const PAGE_ADDRESS = /\b(?:Local|Loopback): +http/;
const NO_PAGE = /^GET \/(?:api|v\d|graphql|health|status|metrics|ready|live|ping)/;

/** The closing lines of a status or a drain. A drain gives the advice to each reader once. */
export async function remarkOn(runs: RunView[], purpose: 'status' | 'drain', context: CallContext) {
  const remark = await context.instance?.remark(runs, purpose, context);
  return {
    remarks: remark ? [remark] : [],
    advice: adviseBrowser(runs, context.describeCall('browser_open')),
  };
}

export function adviseBrowser(runs: RunView[], howToOpen = 'devtap call browser_open'): string | undefined {
  const hasTab = runs.some(({ kind, end }) => kind === 'browser' && !end);
  if (hasTab || !runs.some((run) => isServer(run) && servesPages(run))) return undefined;
  return `No browser connected, so errors in pages are not seen. To open one: ${howToOpen}`;
}

function servesPages({ summary: { servesModules, requests, earlier, tail } }: RunView): boolean {
  return (
    servesModules ||
    requests.pages.some((page) => !NO_PAGE.test(page)) ||
    [...earlier, ...tail].some(({ text }) => PAGE_ADDRESS.test(text))
  );
}
