// Which requests would give the evidence that is missing.
import { join } from 'node:path';
import { triggerOf } from '../../digest/index.ts';
import { openErrors } from '../../query/drain/marks.ts';
import { parseRequest } from '../../query/state/triggers.ts';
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
  const requests = new Map(servers.map((run) => [run, editedParts(run, view, directory)]));
  const plan: RecheckPlan = { requests, loads: [], unchecked: [] };
  const tellings = view.runs.flatMap((run) =>
    run.end ? [] : openErrors(run).flatMap((error) => error.tellings),
  );
  const failedWarnings = view.runs.flatMap((run) =>
    run.problems.filter(({ state }) => !state && !run.end).map((problem) => ({ run, problem })),
  );

  for (const { run, problem } of [...tellings, ...failedWarnings]) {
    for (const trigger of problem.triggers) {
      const { method, target } = parseRequest(trigger) ?? {};
      if (!target) {
        if (problem.state) plan.loads.push(trigger);
        continue;
      }
      const url = URL.parse(target);
      const server = servers.find(({ id, summary }) =>
        url
          ? isLoopbackName(url.hostname) && summary.urls.some((own) => URL.parse(own.url)?.port === url.port)
          : id === run.id,
      );
      const made =
        server?.summary.requests.failed
          .find((request) => triggerOf(request) === `GET ${url?.pathname ?? target}`)
          ?.slice('GET '.length) ??
        url?.pathname ??
        target;
      if (method === 'GET' && server && !target.startsWith('ws') && !made.includes(MASKED))
        requests.get(server)?.unshift(url ? url.origin + made : made);
      else if (problem.state)
        plan.unchecked.push(
          `${trigger} was not repeated: devtap sends only a plain GET, and only to a server that it captures. Send it yourself, then ask again.`,
        );
    }
  }
  for (const [run, targets] of requests) requests.set(run, [...new Set(targets)]);
  return { requests, loads: [...new Set(plan.loads)], unchecked: [...new Set(plan.unchecked)] };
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
