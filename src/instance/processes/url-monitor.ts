import type { Summary } from '../../digest/index.ts';
import type { Run } from '../../store/types.ts';
import { SECOND } from '../../support/time.ts';
import { listListeners, portOf } from '../../system/ports.ts';
import { styled } from '../terminal/screen.ts';
import type { ProcessHost } from './process-host.ts';

const CHECK_EVERY_MS = 2 * SECOND;

/** Whether each URL of a run was up when last checked. */
type Statuses = Map<string, boolean>;

/** Reports when a URL that a process or command printed comes up or goes down. Call the result to stop. */
export function monitorUrls({ project, feed, events, console }: ProcessHost): () => void {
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
  const update = (run: Run, { urls }: Summary) => {
    if (run.kind !== 'process' && run.kind !== 'command') return;
    const statuses: Statuses = watched.get(run.id)?.statuses ?? new Map();
    const fresh = urls.filter(({ url }) => !statuses.has(url) && URL.canParse(url));
    if (fresh.length === 0) return;
    for (const { url } of fresh) statuses.set(url, false);
    watched.set(run.id, { run, statuses });
    check();
  };

  feed.on('update', update).on('end', (run) => {
    report(run, watched.get(run.id)?.statuses ?? new Map(), () => false);
    watched.delete(run.id);
  });
  const timer = setInterval(check, CHECK_EVERY_MS).unref();
  return () => clearInterval(timer);
}
