import { HOUR } from '../../support/time.ts';
import { UPDATE_ANSWERS_MS } from '../state/judge.ts';
import { hasExited } from '../state/open-errors.ts';
import { isServer } from '../state/run-state.ts';
import type { Probe, ScannedRun } from '../state/types.ts';
import type { Edit } from './tree.ts';

/** An older edit is no longer what the reader is working on. */
const RECENT_MS = 2 * HOUR;

/** A request reads these anew, whatever serves them. Other code is read when its server starts or reloads. */
const READ_PER_REQUEST =
  /\.(?:php|rb|erb|html?|css|svg|twig|j2|jinja|ejs|pug|hbs|njk|md|txt)$|(?:^|\/)(?:public|static|assets|templates|views)\//;

export interface EditsInDoubt {
  /** No run has built, tested or loaded these. Each is the latest edit of its file. */
  unseen: Edit[];
  /** A server or a page has loaded these, but runs their code only for a request or a click. */
  loaded: Edit[];
  /** The servers that have answered a request since an unseen edit, and may have done so with the old code. */
  outdated: string[];
}

export function editsInDoubt(runs: ScannedRun[], edits: Edit[], probes: Probe[], now: number): EditsInDoubt {
  const local = runs.filter(({ isLocal, kind }) => isLocal && kind !== 'debug');
  const servers = local.filter(isServer);
  const { checkedAt, loadedAt, requestedAt, updates } = timesOf(local, probes);
  const reloads = ({ summary }: ScannedRun) =>
    summary.cycles.length > 0 || summary.servesModules || summary.isLazy;
  const followsEdits = servers.length === 0 || servers.some(reloads);
  const isLoaded = ({ file, time }: Edit) =>
    time <= loadedAt ||
    (time <= requestedAt && (followsEdits || READ_PER_REQUEST.test(file))) ||
    updates.some((at) => at >= time && at - time < UPDATE_ANSWERS_MS);

  const lastByFile = new Map(edits.map((edit) => [edit.file, edit]));
  const latest = edits.filter((edit) => edit === lastByFile.get(edit.file));
  const recent = local.length > 0 ? latest.filter(({ time }) => now - time < RECENT_MS) : [];
  const unseen = recent.filter((edit) => edit.time > checkedAt && !isLoaded(edit));
  // A new error shows that it has read the edit. An old one that comes again shows a request.
  const hasAnsweredSince = ({ startedAt, summary: { problems } }: ScannedRun) => {
    const readAt = Math.max(startedAt, ...problems.map(({ firstTime }) => firstTime));
    const askedAt = Math.max(requestedAt, ...problems.map(({ lastTime }) => lastTime));
    return unseen.some(({ file, time }) => time > readAt && time < askedAt && !READ_PER_REQUEST.test(file));
  };
  return {
    unseen,
    loaded: recent.filter((edit) => servers.some(({ startedAt }) => edit.time > startedAt) && isLoaded(edit)),
    outdated: followsEdits ? [] : servers.filter(hasAnsweredSince).map(({ label }) => label),
  };
}

/** When the source was last built or tested, loaded by a server, and run for a request; and each hot update. */
function timesOf(runs: ScannedRun[], probes: Probe[]) {
  const [checks, loads, updates]: [number[], number[], number[]] = [[], [], []];
  const requests = probes.map(({ time }) => time);
  for (const { end, startedAt, summary } of runs) {
    if (hasExited(end)) checks.push(startedAt);
    for (const { scope, time, isVague } of summary.evidence) {
      if (scope === 'files') updates.push(time);
      else if (scope === 'trigger') requests.push(time);
      else if (scope === 'startup') loads.push(time);
      else if (!isVague) (summary.urls.length > 0 ? loads : checks).push(time);
    }
  }
  const latest = (times: number[]) => Math.max(-1, ...times);
  return { checkedAt: latest(checks), loadedAt: latest(loads), requestedAt: latest(requests), updates };
}
