// Bundlers log an update only after it has run, which is too late to tell the old code's errors from the new
// code's. So updates are noticed by what the dev server sends.
import { setCompiling } from '../activity.ts';
import { WHOLE_BUILD } from '../protocol.ts';
import { serialise } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';
import { observe } from './observe.ts';

const STYLE = /\.(?:css|s[ac]ss|less|styl)\b|[?&]type=style\b/;
const NEXT_SOCKET = /\/_next\/(?:webpack-)?hmr\b/;

/** The parts of Vite's and Next's messages that are read. */
interface ServerMessage {
  type?: string;
  updates?: { timestamp: number }[];
  err?: { message: string; id?: string; loc?: { file?: string; line: number; column: number } };
  errors?: unknown[];
  data?: TurbopackUpdate | TurbopackUpdate[];
}

interface TurbopackUpdate {
  instruction?: { merged?: { entries?: object }[] };
}

/** Vite stamps the URLs of the modules that it replaces with the time of the edit. */
let viteStamps: number[] = [];
let isBuildBroken = false;

const recordBegin = (record: Recorder) => record('activity', () => ({ type: 'hot-update' }));

function recordModule(record: Recorder, module: string): void {
  if (!STYLE.test(module)) record('activity', () => ({ type: 'hot-update', module: serialise(module) }));
}

export function watchHotUpdates(record: Recorder): void {
  observe('resource', ({ name, responseStatus }) => {
    const stamp = Number(name.match(/[?&]t=(\d{13})\b/)?.[1]);
    if (viteStamps.includes(stamp) && !(responseStatus >= 400)) recordModule(record, name);
  });
}

const wrapped = new WeakSet<object>();

/** webpack asks for a manifest, and then loads scripts that hand the new modules to a global function. */
export function noticeWebpackUpdate(url: string, record: Recorder): void {
  if (!url.includes('.hot-update.json')) return;
  recordBegin(record);
  for (const name of Object.keys(window).filter((key) => /^(?:web|rs)packHotUpdate/.test(key))) {
    const original = Reflect.get(window, name);
    if (typeof original !== 'function' || wrapped.has(original)) continue;
    const watched = (...args: unknown[]) => {
      for (const module of Object.keys(args[1] ?? {})) recordModule(record, module);
      return original(...args);
    };
    wrapped.add(watched);
    Reflect.set(window, name, watched);
  }
}

/** Listens in on a socket if it is a dev server's own, and says whether it is. */
export function followDevServer(socket: WebSocket, protocols: string, record: Recorder): boolean {
  const read = protocols.startsWith('vite-') ? readVite : NEXT_SOCKET.test(socket.url) && readNext;
  if (!read) return false;
  socket.addEventListener('close', () => setCompiling(false));
  socket.addEventListener('message', ({ data }) => {
    try {
      if (typeof data === 'string') read(JSON.parse(data), record);
    } catch {
      // A message of an unknown shape gives no evidence, and must not become an error of the page.
    }
  });
  return true;
}

function readVite({ type, updates = [], err }: ServerMessage, record: Recorder): void {
  if (type === 'update')
    viteStamps = [...viteStamps.slice(-20), ...updates.map(({ timestamp }) => timestamp)];
  if (type === 'update' || type === 'full-reload') recordBegin(record);
  if (type !== 'error' || !err) return;
  const { file = err.id, line, column = 0 } = err.loc ?? {};
  record('error', () => ({
    type: 'compile-error',
    text: serialise(err.message),
    file: serialise(file ?? ''),
    line,
    column,
  }));
}

function readNext({ type, errors = [], data = [] }: ServerMessage, record: Recorder): void {
  if (type === 'building' || type === 'serverComponentChanges') recordBegin(record);
  if (type === 'building') setCompiling(true);
  if (type === 'turbopack-message') {
    const merged = [data].flat().flatMap(({ instruction }) => instruction?.merged ?? []);
    for (const module of merged.flatMap(({ entries = {} }) => Object.keys(entries)))
      recordModule(record, module);
  }
  if (type !== 'built' && type !== 'sync') return;
  setCompiling(false);
  const failed = errors.length > 0;
  if (failed || isBuildBroken)
    record('activity', () => ({ type: 'hot-update', module: WHOLE_BUILD, failed }));
  isBuildBroken = failed;
}
