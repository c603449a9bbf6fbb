import { setTimeout as delay } from 'node:timers/promises';
import type { Wait } from '../../query/follow.ts';
import type { Project } from '../../query/project.ts';
import { SECOND } from '../../support/time.ts';
import { acceptsConnections, type Listener, listListeners, portOf, urlOf } from '../../system/ports.ts';
import { buildStateOf, isBroken, type Observation, observe, silenceOf, urlsOf } from './observation.ts';
import { findPortConflict } from './port-conflict.ts';
import { describePrompt } from './prompts.ts';
import type { Target, TargetFacts } from './target.ts';

/** A server's URL often follows the line that says it is ready. */
const URL_WAIT_MS = 40;
/** Some servers listen before their first build, whose errors belong in the answer. */
const FIRST_BUILD_WAIT_MS = 10 * SECOND;
/** A watcher that has built and then stays silent for this long has no more to say. */
const WATCHER_SILENCE_MS = 500;
/** Listing the machine's sockets is slow, and a quick server has printed its URL by then. */
const TIME_TO_PRINT_URL_MS = 200;
/** A port that it has not named may be a helper's, with the server's own to follow. */
const UNNAMED_PORT_WAIT_MS = 300;
/** That is likelier for a port that the system chose, or while a URL that it printed does not answer. */
const DOUBTFUL_PORT_WAIT_MS = 1.5 * SECOND;
const FIRST_EPHEMERAL_PORT = 32_768;
/** Node's inspector, debugpy and Java's debugger. */
const DEBUGGER_PORTS = [9229, 5678, 5005];
/** After an error, this much silence means that it has given up, though it has not exited. */
const SILENCE_AFTER_ERROR_MS = 3 * SECOND;
/** A process may be seen waiting for input just before its question has been stored. */
const PROMPT_WAIT_MS = 300;
const PORT_RELEASE_WAIT_MS = 2 * SECOND;

export interface Readiness extends Observation {
  ready: boolean;
  /** The first of its URLs on which it accepts connections. */
  url?: string;
  /** It waits for an answer that cannot come, in a sentence. */
  prompt?: string;
  /** It has shown no sign of readiness for so long that none is expected. */
  isSettled?: boolean;
}

/** Ready means that its `readyPattern` matched or, without one, that it accepts connections. */
export async function checkReadiness(project: Project, target: Target): Promise<Readiness> {
  const seen = await observe(project, target.facts());
  if (seen.state !== 'running') return { ...seen, ready: false };
  const isHeldBack = seen.readyPattern?.matched === false;
  const url = isHeldBack ? undefined : await findOpenUrl(seen);
  const ready = url !== undefined || seen.readyPattern?.matched === true;
  return { ...seen, url, ready, prompt: await describePrompt(seen) };
}

/** A URL that it printed comes first, since that has the right scheme and path. */
async function findOpenUrl(seen: Observation): Promise<string | undefined> {
  // Asked by connecting, since the port of a server in a container is held outside its tree.
  for (const url of urlsOf(seen)) {
    if (!(await isHeldByAnother(portOf(url), seen)) && (await acceptsConnections(url))) return url;
  }
  if (Date.now() - (seen.run?.startedAt ?? 0) < TIME_TO_PRINT_URL_MS) return undefined;
  const own = (await seen.listeners?.read()) ?? [];
  // Tests and builds open ports of their own, and are done only when they end.
  if (seen.purpose === 'job') return undefined;
  const isDebuggers = ({ port }: Listener) =>
    DEBUGGER_PORTS.includes(port) ||
    seen.summary?.tail.some(({ text }) => /^debugger listening/i.test(text) && text.includes(`:${port}`));
  const candidates = own.filter((listener) => listener.port === seen.declaredPort || !isDebuggers(listener));
  const listener = candidates.find(({ port }) => port === seen.declaredPort) ?? candidates[0];
  return listener && urlOf(listener);
}

/** A server may print its URL before it finds out that another has the port. */
export async function isHeldByAnother(
  port: number,
  { earlierListeners = [] }: TargetFacts,
): Promise<boolean> {
  const earlier = earlierListeners.filter((listener) => listener.port === port).map(({ id }) => id);
  if (earlier.length === 0) return false;
  const present = (await listListeners()).filter((listener) => listener.port === port);
  return present.length > 0 && present.every(({ id }) => earlier.includes(id));
}

/** Looks at a target until `isEnough`, or time is up. It looks most often at first, when most become ready. */
export async function watchReadiness(
  project: Project,
  target: Target,
  { timeoutMs, signal, progress }: Wait,
  isEnough: (seen: Readiness) => boolean | Promise<boolean>,
): Promise<Readiness> {
  const start = performance.now();
  for (let reported = 0; ; ) {
    const seen = await checkReadiness(project, target);
    const waited = performance.now() - start;
    if ((await isEnough(seen)) || waited >= timeoutMs) return seen;
    if (waited >= reported * SECOND) progress(`Waiting for ${target.name} (${reported++} s)`);
    await delay(Math.min(10 + waited / 50, 100), undefined, { signal });
  }
}

/**
 * Waits until there is something to tell: it is ready, has ended, is a watcher that has built, or is stuck.
 * `hasSettled` ends the wait for one that may never give a sign.
 */
export async function awaitOutcome(
  project: Project,
  target: Target,
  wait: Wait,
  hasSettled?: (seen: Observation) => Promise<boolean>,
): Promise<Readiness> {
  let readyAt: number | undefined;
  let promptAt: number | undefined;
  let isSettled = false;
  const outcome = await watchReadiness(project, target, wait, async (seen) => {
    if (seen.state !== 'running') return seen.state !== 'starting';
    if (!seen.ready) {
      readyAt = undefined;
      isSettled = (await hasSettled?.(seen)) ?? false;
      promptAt = seen.prompt === undefined ? undefined : (promptAt ?? performance.now());
      if (promptAt !== undefined) return performance.now() - promptAt >= PROMPT_WAIT_MS;
      return isSettled || hasComeToRest(seen);
    }
    readyAt ??= performance.now();
    return performance.now() - readyAt >= waitAfterReady(seen);
  });
  return { ...outcome, isSettled };
}

function waitAfterReady(seen: Readiness): number {
  const printed = urlsOf(seen);
  if (buildStateOf(seen) === 'building') return FIRST_BUILD_WAIT_MS;
  if (seen.url !== undefined && printed.includes(seen.url)) return 0;
  if (seen.url === undefined || seen.readyPattern) return URL_WAIT_MS;
  const port = portOf(seen.url);
  const isDoubtful = port !== seen.declaredPort && (printed.length > 0 || port >= FIRST_EPHEMERAL_PORT);
  return isDoubtful ? DOUBTFUL_PORT_WAIT_MS : UNNAMED_PORT_WAIT_MS;
}

/** It is not ready, and waiting would not change that. */
export function hasComeToRest(seen: Observation): boolean {
  if (silenceOf(seen) < WATCHER_SILENCE_MS) return false;
  const build = buildStateOf(seen);
  if (build === 'ok') return !seen.readyPattern && urlsOf(seen).length === 0;
  if (build === 'failed' || findPortConflict(seen) !== undefined) return true;
  return seen.purpose === 'service' && isBroken(seen) && silenceOf(seen) >= SILENCE_AFTER_ERROR_MS;
}

/** The machine's listeners, once the ports of a run that has ended are free. Docker is slow to free them. */
export async function listenersOnceFreed(project: Project, ended: TargetFacts = {}): Promise<Listener[]> {
  const printed = urlsOf(await observe(project, ended)).map(portOf);
  const ports = [...printed, ...(ended.listeners?.last ?? []).map(({ port }) => port)];
  const wasOwn = (port: number) =>
    ports.includes(port) && !ended.earlierListeners?.some((listener) => listener.port === port);
  for (const deadline = performance.now() + PORT_RELEASE_WAIT_MS; ; await delay(20)) {
    const listeners = await listListeners();
    if (!listeners.some(({ port }) => wasOwn(port)) || performance.now() >= deadline) return listeners;
  }
}
