// What devtap knows of how React, Next, Vite and webpack word their errors and name their modules.
import { HYDRATION_ERROR } from '../../../page/protocol.ts';
import type { Headers } from '../requests.ts';
import type { Recurrence } from './failures.ts';

/** Stands for a module in a hot update when Next renders its server components again. */
export const SERVER_COMPONENTS = '(server)';

const MAX_DIFF_LINES = 4;
const REACT_RENDER = /\b(?:renderWithHooks|react.stack.bottom.frame)\b/;

/** Whether an error only repeats that a script has failed to load. */
export const isImportFailure = (text: string) =>
  /Failed to reload|dynamically imported module|Importing a module script failed|ChunkLoadError/.test(text);

/** Whether a line or a request is a dev server's own bookkeeping. */
export const isBookkeeping = (text: string) => /^\[vite\] |\/__nextjs_|\.hot-update\.json/.test(text);

/** A dev server's socket fails whenever that server restarts, and the server's own run tells of that. */
export function isDevServerSocket(address: string): boolean {
  const url = URL.parse(address);
  const isVites = url?.pathname === '/' || url?.searchParams.has('token');
  return address.startsWith('ws') && Boolean(isVites || url?.pathname.startsWith('/_next/'));
}

const hasHeader = (headers: Headers = [], wanted: string) => headers.some(([name]) => name === wanted);

/** Next answers these with 200 even when the render fails. */
export const isServerRender = (headers?: Headers) => hasHeader(headers, 'rsc');
export const isServerRefresh = (headers?: Headers) => hasHeader(headers, 'next-hmr-refresh');

/** `/src/App.tsx?t=1`, `[project]/src/App.tsx [app-client] (ecmascript)` and `(ssr)/./src/App.tsx` are `src/App.tsx`. */
export function fileOfModule(module: string): string {
  const path = /^https?:/.test(module) ? (URL.parse(module)?.pathname ?? module) : module;
  return path.replace(/^(?:\[project\]|\([\w-]+\)\/\.|\/@fs|\.)?\/| \[[\w-]+\] \(.*$/g, '');
}

export function recurrenceOf(text: string, stack: string, isThrown: boolean, files: string[]): Recurrence {
  if (HYDRATION_ERROR.test(text)) return { needs: 'load', files };
  if (stack.includes('://React/')) return { needs: 'module', files: [SERVER_COMPONENTS] };
  // React Refresh renders every tree that has crashed again, whichever module changed.
  const hasCrashed = REACT_RENDER.test(stack) && (isThrown || text.includes('The above error occurred'));
  return { needs: hasCrashed ? 'render' : 'module', files };
}

/** React lists every possible cause of a hydration error, and prints the whole tree around the difference. */
export function shortenHydrationError(text: string): string {
  const [first = '', ...rest] = text.split('\n');
  const tree = rest.findIndex((line) => line.includes('react.dev/link/hydration-mismatch'));
  if (!HYDRATION_ERROR.test(first) || tree < 0) return text;
  const difference = rest.slice(tree).filter((line) => /^[+-] /.test(line));
  const lines = difference
    .slice(0, MAX_DIFF_LINES)
    .map((line) => `${line[0] === '+' ? 'client:' : 'server:'} ${line.slice(1).trim()}`);
  return [first.replace(/(?<=\.) [A-Z].*/, ''), ...lines].join('\n');
}

/** Next logs or throws a compile error as its file, then its message, then a code frame. */
export function parseCompileError(text: string) {
  const [, file, place = '', message = '', rest = ''] =
    text.match(/^(?:Uncaught \w*Error: )?(\.{1,2}\/[^\n:]+)((?::\d+){0,2})\n(.+)([\s\S]*)/) ?? [];
  if (!file) return undefined;
  // With webpack, only the code frame has the line.
  const [, line, column] = (place || rest.match(/[-─]\[.*?(:\d+:\d+)\]/)?.[1] || '').split(':').map(Number);
  const marked = Number(rest.match(/^ *(\d+) [|│].*\n *[:·] +[\^─]/m)?.[1]);
  return { file, line: place ? line : marked || line, column, text: message.replace(/ +[x×] /, ' ') + rest };
}
