// Which requests would give the evidence that is missing.
import { join } from 'node:path';
import { triggerOf } from '../../digest/index.ts';
import { openErrors } from '../../query/drain/marks.ts';
import { isFailedRequest, type Telling } from '../../query/state/faults.ts';
import { asLogged, parseRequest } from '../../query/state/triggers.ts';
import type { ProjectView, RunView } from '../../query/views.ts';
import { isLoopbackName } from '../../support/http.ts';
import { MASKED } from '../../support/mask.ts';
import { pathInside } from '../../support/paths.ts';

const MAX_MODULES = 10;
const MODULE = /\.(?:[cm]?[jt]sx?|vue|svelte|s?css|sass|less|styl)$/;
/** Asked for as a page's modules, these would fail for reasons of their own. */
const NOT_FOR_PAGES =
  /config\.|\.(?:test|spec|d|stories)\.|server|(?:^|\/)(?:api|scripts|tests?|__tests__)\//;

export interface RecheckPlan {
  /** By run: paths, and URLs on the ports that it may listen on. */
  requests: Map<RunView, string[]>;
  /** Page loads and interactions, for an instance's tabs. */
  loads: string[];
  /** One sentence for each thing that no GET can check. */
  unchecked: string[];
}

export function planRecheck(view: ProjectView, directory: string): RecheckPlan {
  const servers = view.runs.filter(
    ({ end, kind, isLocal }) => !end && isLocal && (kind === 'command' || kind === 'process'),
  );
  const live = view.runs.filter(({ end }) => !end);
  const errors = live.flatMap(openErrors).flatMap(({ tellings }) => tellings);
  const warnings = live.flatMap((run) =>
    run.problems.filter(({ state }) => !state).map((problem) => ({ run, problem })),
  );
  const all = [...errors, ...warnings];
  const requests = new Map(servers.map((run) => [run, editedParts(run, view, directory)]));
  const [loads, unchecked] = [new Set<string>(), new Set<string>()];

  for (const { run, problem } of all) {
    for (const trigger of problem.triggers) {
      const request = parseRequest(trigger);
      if (!request) {
        if (problem.state) loads.add(trigger);
        continue;
      }
      const server = request.method === 'GET' ? serverOf(request.target, run, servers) : undefined;
      const failed = server && withQuery(request.target, server, all);
      const canRepeat = failed && !failed.includes(MASKED) && !failed.endsWith('…');
      if (server) {
        // With another query the same path may go well, and that would pass for the fix.
        const others = (requests.get(server) ?? []).filter(
          (target) => triggerOf(target) !== pathOf(request.target),
        );
        requests.set(server, [...new Set(canRepeat ? [failed, ...others] : others)]);
      }
      const reason = server
        ? 'its address is masked or cut short, so devtap does not know all of it'
        : 'devtap sends only a plain GET, and only to a server that it captures';
      if (!canRepeat && problem.state)
        unchecked.add(`${trigger} was not repeated: ${reason}. Send it yourself, then ask again.`);
    }
  }
  return { requests, loads: [...loads], unchecked: [...unchecked] };
}

const pathOf = (target: string) => URL.parse(target)?.pathname ?? target;

/** A server names its own request by a path, and a page names it by a URL. */
function serverOf(target: string, teller: Telling['run'], servers: RunView[]): RunView | undefined {
  const url = URL.parse(target);
  if (!url) return servers.find(({ id }) => id === teller.id);
  if (!url.protocol.startsWith('http') || !isLoopbackName(url.hostname)) return undefined;
  return servers.find(({ summary }) => summary.urls.some((own) => URL.parse(own.url)?.port === url.port));
}

/** A trigger leaves out the query. The server's log has it, or else the page's line about that request. */
function withQuery(target: string, server: RunView, tellings: Telling[]): string {
  const path = pathOf(target);
  const logged = asLogged(`GET ${path}`, server);
  if (logged.includes('?')) return target + logged.slice(logged.indexOf('?'));
  const words = tellings.flatMap(({ problem }) =>
    isFailedRequest(problem) ? problem.message.split(' ') : [],
  );
  return words.find((word) => word.startsWith(`${target}?`)) ?? target;
}

/** A lazy server compiles nothing until it is asked: for the edited modules, and for the pages that it served last. */
function editedParts(run: RunView, { edits, unseen, loaded }: ProjectView, directory: string): string[] {
  const { summary, startedAt } = run;
  const broken = openErrors(run).filter(({ stage }) => stage === 'build');
  const inDoubt = unseen.length + loaded.length + openErrors(run).length > 0;
  if (summary.urls.length === 0 || !inDoubt) return [];
  const pages = summary.requests.pages
    .map((page) => page.slice('GET '.length))
    .filter((page) => !page.includes(MASKED));
  if (!summary.servesModules) return pages.length === 0 && summary.isLazy ? ['/'] : pages;

  const edited = edits
    .filter(({ time }) => time > startedAt)
    .map(({ file }) => join(directory, file))
    .reverse();
  const files = [
    ...broken.flatMap(({ file = '' }) => (pathInside(run.run.folder, file) ? file : [])),
    ...edited,
  ];
  const modules = [...new Set(files.flatMap((file) => pathInside(run.run.folder, file) ?? []))].filter(
    (path) => MODULE.test(path) && !NOT_FOR_PAGES.test(path),
  );
  const base = URL.parse(summary.urls[0]?.url ?? '')?.pathname.replace(/\/?$/, '/') ?? '/';
  const asUrl = (path: string) =>
    `${base}@fs/${encodeURI(join(run.run.folder, path).replaceAll('\\', '/').replace(/^\//, '')).replace(/[?#]/g, encodeURIComponent)}`;
  return [...modules.slice(0, MAX_MODULES).map(asUrl), ...(pages.length > 0 ? pages : [base])];
}
