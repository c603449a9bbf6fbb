import { describeState } from '../../query/status.ts';
import { formatDuration, plural } from '../../support/format.ts';
import { portOf } from '../../system/ports.ts';
import type { InstanceContext } from '../context.ts';
import { buildStateOf, isBroken, urlsOf } from './observation.ts';
import { describePortConflict, findPortConflict } from './port-conflict.ts';
import { hasComeToRest, isHeldByAnother, type Readiness } from './readiness.ts';

/** A target's state and its cause, in a sentence or a few. */
export async function describeOutcome(
  name: string,
  seen: Readiness,
  context: InstanceContext,
): Promise<string> {
  const conflict = await explainByPort(seen);
  const waitsOn =
    (seen.state === 'running' && !seen.ready && !hasComeToRest(seen) && !seen.isSettled && !seen.prompt) ||
    seen.state === 'starting';
  const next =
    waitsOn && `To go on waiting, call ${context.describeCall('logs_stream', { tag: name, follow: true })}`;
  return [`${await describeStateOf(seen, context)}.`, conflict, seen.prompt, seen.note, next]
    .filter(Boolean)
    .join(' ');
}

async function describeStateOf(seen: Readiness, { instance }: InstanceContext): Promise<string> {
  const { state, run, pid, ready, url = urlsOf(seen)[0] } = seen;
  if (state === 'stopped' && seen.survivors?.length) {
    return `could not be stopped: pid ${seen.survivors.join(', ')} still runs. Ask the user to end it`;
  }
  if (state === 'running') {
    const errorCount = isBroken(seen) ? seen.summary?.errorCount : 0;
    const errors = errorCount ? `, with ${plural(errorCount, 'error')}` : '';
    const proxy = ready && url && (await instance?.browser.proxyUrlFor(url, run));
    const details = [pid && `pid ${pid}`, proxy && `proxy ${proxy}`].filter(Boolean).join(', ');
    const headline = ready ? `ready${url ? ` on ${url}` : ''}` : describeUnready(seen);
    return `${headline}${details && ` (${details})`}${errors}`;
  }
  if (!run?.end || state === 'stopped' || state === 'starting') return state;
  const took = `after ${formatDuration(run.end.time - run.startedAt)}`;
  if (state === 'interrupted') return `${state} ${took}`;
  return `${run.end.exitCode === 0 ? 'ok (exit code 0)' : describeState('failed', run.end)} ${took}`;
}

function describeUnready(seen: Readiness): string {
  const build = buildStateOf(seen);
  if (seen.prompt) return 'running, but stuck';
  if (hasComeToRest(seen)) return build ? `running, build ${build}` : 'running, but not ready';
  const running = `still running after ${formatDuration(Date.now() - (seen.run?.startedAt ?? Date.now()))}`;
  if (seen.readyPattern) return `${running}, and no line has matched /${seen.readyPattern.source}/`;
  const [url] = urlsOf(seen);
  if (url) return `${running}, and it does not answer on ${url}`;
  return seen.isSettled ? `${running}, and listens on no port` : running;
}

async function explainByPort(seen: Readiness): Promise<string | undefined> {
  if (seen.ready || seen.state === 'ok' || seen.state === 'stopped') return undefined;
  const conflict = findPortConflict(seen);
  if (conflict) return describePortConflict(conflict.port ?? seen.declaredPort);
  const [port] = urlsOf(seen).map(portOf);
  return port !== undefined && (await isHeldByAnother(port, seen)) ? describePortConflict(port) : undefined;
}
