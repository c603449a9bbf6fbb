import type { Run } from '../../store/types.ts';
import { SECOND } from '../../support/time.ts';
import { listListeners, portOf } from '../../system/ports.ts';
import { styled } from '../terminal/screen.ts';
import type { ProcessHost } from './process-host.ts';
import { checkReadiness } from './readiness.ts';
import type { Target } from './target.ts';

const CHECK_EVERY_MS = 2 * SECOND;

/** Whether each URL of a run was up when last checked. */
type Statuses = Map<string, boolean>;

/** Reports when the URL of a process or command comes up or goes down. Call the result to stop. */
export function monitorUrls(
  { project, feed, events, console }: ProcessHost,
  processes: () => Target[],
): () => void {
  const watched = new Map<string, { run: Run; statuses: Statuses }>();

  const report = (run: Run, statuses: Statuses, isUp: (url: string) => boolean) => {
    for (const [url, wasUp] of statuses) {
      if (isUp(url) === wasUp) continue;
      statuses.set(url, !wasUp);
      const status = wasUp ? 'down' : 'up';
      const severity = wasUp && !run.end ? 'warning' : 'info';
      events.record({
        type: 'url.status',
        severity,
        tag: run.tag,
        message: `${url} is ${status}`,
        data: { url, status },
      });
      if (!run.end) console.note(`${project.labelOf(run)}: ${styled('cyan', url)} is ${status}`);
    }
  };
  const check = async () => {
    if (watched.size === 0) return;
    const ports = new Set((await listListeners()).map(({ port }) => port));
    for (const { run, statuses } of watched.values()) report(run, statuses, (url) => ports.has(portOf(url)));
  };
  const update = (run: Run, { urls }: { urls: { url: string }[] }) => {
    if (run.kind !== 'process' && run.kind !== 'command') return;
    const statuses: Statuses = watched.get(run.id)?.statuses ?? new Map();
    const fresh = urls.filter(({ url }) => !statuses.has(url) && URL.canParse(url));
    if (fresh.length === 0) return;
    for (const { url } of fresh) statuses.set(url, false);
    watched.set(run.id, { run, statuses });
    check();
  };
  const findUnprinted = async () => {
    for (const target of processes()) {
      const { runId = '', listeners } = target.facts();
      if (!target.isActive || watched.has(runId) || !(await listeners?.read())?.length) continue;
      const { run, url } = await checkReadiness(project, target);
      if (run && url && target.facts().runId === run.id) update(run, { urls: [{ url }] });
    }
  };

  feed.on('update', update).on('end', (run) => {
    report(run, watched.get(run.id)?.statuses ?? new Map(), () => false);
    watched.delete(run.id);
  });
  const timer = setInterval(() => findUnprinted().then(check), CHECK_EVERY_MS).unref();
  return () => clearInterval(timer);
}
