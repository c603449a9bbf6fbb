import { setTimeout as delay } from 'node:timers/promises';
import type { Wait } from '../../query/follow.ts';
import type { Project } from '../../query/project.ts';
import { SECOND } from '../../support/time.ts';
import { acceptsConnections, type Listener, listListeners, portOf } from '../../system/ports.ts';
import { type Observation, observe, silenceOf, urlsOf } from './observation.ts';
import { findPortConflict } from './port-conflict.ts';
import type { Target, TargetFacts } from './target.ts';

/** A server's URL often follows the line that says it is ready. */
const URL_WAIT_MS = 40;
/** Some servers listen before their first build, whose errors belong in the answer. */
const FIRST_BUILD_WAIT_MS = 10 * SECOND;
/** A watcher that has built and then stays silent for this long has no more to say. */
const WATCHER_SILENCE_MS = 500;
const PORT_RELEASE_WAIT_MS = 2 * SECOND;

export interface Readiness extends Observation {
  ready: boolean;
  /** The first of its URLs on which it accepts connections. */
  url?: string;
}

/** Ready means that its `readyPattern` matched or, without one, that a URL it printed accepts connections. */
export async function checkReadiness(project: Project, target: Target): Promise<Readiness> {
  const seen = await observe(project, target.facts());
  if (seen.state !== 'running') return { ...seen, ready: false };
  if (seen.readyPattern?.matched === false) return { ...seen, ready: false };
  const url = await findOpenUrl(seen);
  return { ...seen, url, ready: url !== undefined || seen.readyPattern !== undefined };
}

async function findOpenUrl(seen: Observation): Promise<string | undefined> {
  for (const url of urlsOf(seen)) {
    if (!(await isHeldByAnother(portOf(url), seen)) && (await acceptsConnections(url))) return url;
  }
  return undefined;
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
  isEnough: (seen: Readiness) => boolean,
): Promise<Readiness> {
  const start = performance.now();
  for (let reported = 0; ; ) {
    const seen = await checkReadiness(project, target);
    const waited = performance.now() - start;
    if (isEnough(seen) || waited >= timeoutMs) return seen;
    if (waited >= reported * SECOND) progress(`Waiting for ${target.name} (${reported++} s)`);
    await delay(Math.min(10 + waited / 50, 50), undefined, { signal });
  }
}

/** Waits until there is something to tell: it is ready, has ended, or is a watcher that has built. */
export function awaitOutcome(project: Project, target: Target, wait: Wait): Promise<Readiness> {
  let readyAt: number | undefined;
  return watchReadiness(project, target, wait, (seen) => {
    if (seen.state !== 'running') return seen.state !== 'starting';
    if (!seen.ready) return hasComeToRest(seen);
    readyAt ??= performance.now();
    const readyForMs = performance.now() - readyAt;
    if (buildStateOf(seen) === 'building') return readyForMs >= FIRST_BUILD_WAIT_MS;
    return seen.url !== undefined || readyForMs >= URL_WAIT_MS;
  });
}

export function buildStateOf({ summary }: Observation) {
  return summary?.cycles.at(-1)?.state;
}

/** It is not ready, and waiting would not change that. */
export function hasComeToRest(seen: Observation): boolean {
  if (silenceOf(seen) < WATCHER_SILENCE_MS) return false;
  const build = buildStateOf(seen);
  if (build === 'ok') return !seen.readyPattern && urlsOf(seen).length === 0;
  return build === 'failed' || findPortConflict(seen) !== undefined;
}

/** The machine's listeners, once the ports of a run that has ended are free. Docker is slow to free them. */
export async function listenersOnceFreed(project: Project, ended: TargetFacts = {}): Promise<Listener[]> {
  const ports = urlsOf(await observe(project, ended)).map(portOf);
  const wasOwn = (port: number) =>
    ports.includes(port) && !ended.earlierListeners?.some((listener) => listener.port === port);
  for (const deadline = performance.now() + PORT_RELEASE_WAIT_MS; ; await delay(20)) {
    const listeners = await listListeners();
    if (!listeners.some(({ port }) => wasOwn(port)) || performance.now() >= deadline) return listeners;
  }
}
