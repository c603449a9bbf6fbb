import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { FlattenMap, LEAST_UPPER_BOUND, originalPositionFor, type TraceMap } from '@jridgewell/trace-mapping';
import { readBody } from '../../../support/http.ts';
import { SECOND } from '../../../support/time.ts';
import { Upstream } from '../proxy/upstream.ts';

const MAX_FILE_BYTES = 32 * 1024 * 1024;
const FETCH_MS = 5 * SECOND;

export interface Position {
  url: string;
  line: number;
  /** From 1, as in stacks. */
  column: number;
}

export type SourceMap = (position: Position) => Position | undefined;

/** The source map that a script names, inline or on the script's own server. */
export async function loadSourceMap(script: URL): Promise<SourceMap | undefined> {
  const { text, headers } = await download(script);
  const comment = text.slice(text.lastIndexOf('# sourceMappingURL=')).match(/^# sourceMappingURL=(\S+)/)?.[1];
  const reference = headers.sourcemap?.toString() ?? comment;
  if (!reference) return undefined;
  const [prefix] = reference.match(/^data:[^,]*,/) ?? [];
  if (prefix) {
    const data = reference.slice(prefix.length);
    const json = prefix.endsWith(';base64,')
      ? Buffer.from(data, 'base64').toString()
      : decodeURIComponent(data);
    return lookUpIn(new FlattenMap(json, script.href));
  }
  const url = new URL(reference, script);
  return url.origin === script.origin
    ? lookUpIn(new FlattenMap((await download(url)).text, url.href))
    : undefined;
}

/** Evaluated code has no address to fetch. Next serves its map, under one of these names. */
export async function loadEvalMap(page: URL, names: string[]): Promise<SourceMap | undefined> {
  for (const filename of names) {
    const { text } = await download(
      new URL(`/__nextjs_source-map?${new URLSearchParams({ filename })}`, page),
    );
    if (text.startsWith('{')) return lookUpIn(new FlattenMap(text, 'file:///'));
  }
  return undefined;
}

function lookUpIn(map: TraceMap): SourceMap {
  map.sourcesContent = undefined;
  return ({ line, column }) => {
    const needle = { line: Math.max(1, line), column: Math.max(0, column - 1) };
    const before = originalPositionFor(map, needle);
    const found =
      before.source === null ? originalPositionFor(map, { ...needle, bias: LEAST_UPPER_BOUND }) : before;
    return found.source === null
      ? undefined
      : { url: found.source, line: found.line, column: found.column + 1 };
  };
}

async function download(url: URL) {
  const request = new Upstream(url).request({
    path: url.pathname + url.search,
    headers: { accept: '*/*' },
    signal: AbortSignal.timeout(FETCH_MS),
  });
  try {
    const [answer] = (await once(request.on('error', () => {}).end(), 'response')) as [IncomingMessage];
    return { headers: answer.headers, text: (await readBody(answer, MAX_FILE_BYTES)).toString() };
  } finally {
    request.destroy();
  }
}
