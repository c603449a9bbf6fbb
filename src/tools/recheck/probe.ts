import { type IncomingMessage, request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { askWrapper } from '../../capture/control-client.ts';
import type { Probe } from '../../query/state/types.ts';
import type { RunView } from '../../query/views.ts';
import { errorMessage } from '../../support/errors.ts';
import { shorten } from '../../support/format.ts';
import { TreeListeners } from '../../system/port-holder.ts';
import { type Listener, portOf, urlOf } from '../../system/ports.ts';
import type { CallContext } from '../context.ts';

const MAX_BODY_BYTES = 256 * 1024;
const MAX_BODY_CHARS = 200;
/** An event stream never ends, and has shown by now that it works. */
const STREAM = /event-stream/;

/**
 * Sends GET requests to one run, in turn. A log line can name any port, so only those on which the run's own
 * processes listen are used. Returns the outcomes, and a sentence for each request that proved nothing.
 */
export async function probeRun(run: RunView, targets: string[], context: CallContext, signal: AbortSignal) {
  const probes: Probe[] = [];
  const unchecked: string[] = [];
  const listeners = targets.length > 0 ? await listenersOf(run, context) : [];
  const own = [...run.summary.urls.map(({ url }) => url), ...listeners.map(urlOf)].filter((url) =>
    URL.canParse(url),
  );
  const origin = own.find((url) => listeners.some(({ port }) => port === portOf(url)));
  const sent = new Set<string>();
  for (const target of targets) {
    const url = URL.parse(target.startsWith('/') ? `${URL.parse(origin ?? '')?.origin}${target}` : target);
    const listener = url && listeners.find(({ port }) => port === portOf(url.href));
    if (!url || !listener) {
      unchecked.push(
        `${run.label} was not asked for ${target}: none of its processes listens on a loopback port for that. Request it yourself, then ask again.`,
      );
      break;
    }
    if (sent.has(url.port + url.pathname)) continue;
    sent.add(url.port + url.pathname);
    const time = Date.now();
    try {
      const { status, body } = await get(url, listener, signal);
      probes.push({
        runId: run.id,
        url: context.project.mask(url.href),
        time,
        endTime: Date.now(),
        status,
        body: body && shorten(context.project.mask(body), MAX_BODY_CHARS),
      });
      const provesNothing =
        status >= 300 && status < 500 && status !== 304 && !url.pathname.includes('/@fs/');
      if (provesNothing)
        unchecked.push(
          `GET ${url.pathname} answered ${status}, which proves nothing: it may need a sign-in. Request it as the app does, then ask again.`,
        );
    } catch (error) {
      context.signal.throwIfAborted();
      unchecked.push(
        `GET ${url.pathname} got no answer from ${run.label}: ${signal.aborted ? 'time ran out. Call again, with a larger timeout_ms' : errorMessage(error)}.`,
      );
      break;
    }
  }
  return { probes, unchecked };
}

async function listenersOf({ id, run }: RunView, { instance }: CallContext): Promise<Listener[]> {
  const status = run.controlSocket
    ? await askWrapper(run.controlSocket, 'status').catch(() => undefined)
    : undefined;
  const all =
    status?.pid === undefined ? await instance?.listeners.of(id) : await new TreeListeners(status.pid).read();
  return all?.filter(({ address }) => address === '::1' || address.startsWith('127.')) ?? [];
}

async function get(
  url: URL,
  { address, port }: Listener,
  signal: AbortSignal,
): Promise<{ status: number; body?: string }> {
  const isModule = /\.\w+$/.test(url.pathname);
  const headers = {
    host: url.host,
    accept: isModule ? '*/*' : 'text/html,application/json,*/*',
    'user-agent': 'devtap-recheck',
  };
  // A dev server's certificate is its own, and the address is known to be this run's.
  const options = {
    host: address,
    port,
    path: url.pathname + url.search,
    headers,
    signal,
    agent: false,
    rejectUnauthorized: false,
  };
  const response = await new Promise<IncomingMessage>((resolve, reject) =>
    (url.protocol === 'https:' ? requestHttps : requestHttp)(options, resolve).on('error', reject).end(),
  );
  const { statusCode: status = 0 } = response;
  let text = '';
  // A streamed page can still fail after its status, so it is read to its end.
  if (!STREAM.test(response.headers['content-type'] ?? '')) {
    for await (const chunk of response.setEncoding('utf8')) if (text.length < MAX_BODY_BYTES) text += chunk;
  }
  response.destroy();
  return { status, body: status >= 500 ? gistOf(text) : undefined };
}

/** The words of an error page or a body, on one line. */
function gistOf(body: string): string {
  const told =
    /"message":"((?:[^"\\]|\\.){1,400})/.exec(body)?.[1] ??
    /<(?:pre|title)[^>]{0,200}>([^<]{6,400})/.exec(body)?.[1];
  return (told ?? (body.trimStart().startsWith('<') ? '' : body.slice(0, 2_000))).replace(/\s+/g, ' ').trim();
}
