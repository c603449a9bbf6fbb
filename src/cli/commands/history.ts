import type { Command } from 'commander';
import { STATE_STYLES } from '../../instance/announce.ts';
import type { Project } from '../../query/project.ts';
import { HOW_TO_CAPTURE, requireTagged } from '../../query/select.ts';
import { stateOf } from '../../query/state/run-state.ts';
import { describeState } from '../../query/status.ts';
import { removedSoFar } from '../../store/file/retention.ts';
import { latestOf, type Run } from '../../store/types.ts';
import { formatBytes, formatDuration, plural, shorten } from '../../support/format.ts';
import { formatTable, paint, warn } from '../../support/terminal.ts';
import { parseSince } from '../../support/time.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer, since } from '../flags/values.ts';
import { openProject } from '../open-project.ts';
import { print, printJson } from '../output.ts';

const DEFAULT_LIMIT = 20;

export function define(command: Command): void {
  command
    .option('--since <time>', 'only since then: 5m, 2h, an ISO date', since)
    .option('--tag <tag>', 'only this tag')
    .option('-n, --limit <n>', 'the most runs to list (default: 20)', integer(1))
    .action(withFlags(run));
}

async function run(flags: CommonFlags & { since?: string; tag?: string; limit?: number }): Promise<void> {
  const project = await openProject(flags);
  const since = flags.since === undefined ? 0 : parseSince(flags.since);
  const tagged = requireTagged(project, await project.store.listRuns(), flags.tag);
  const recent = tagged.filter(({ end }) => (end?.time ?? since) >= since);
  // A tab starts a run with every load and hot update, and those would crowd out all the rest.
  const latest = new Set(latestOf(recent));
  const matching = recent
    .filter((run) => run.kind !== 'browser' || flags.tag !== undefined || latest.has(run))
    .reverse();
  const runs = [];
  for (const run of matching.slice(0, flags.limit ?? DEFAULT_LIMIT)) runs.push(await describe(project, run));
  const removed = removedSoFar(project.identity.id);
  for (const warning of project.lossWarnings()) warn(warning);
  if (flags.json) return printJson({ project: project.identity, runs, total: matching.length, removed });

  const rows = runs.map(({ run, tag, state, exit_code, signal, started_at, duration_ms, lines }) => [
    run,
    `${formatDuration(Date.now() - Date.parse(started_at))} ago`,
    formatDuration(duration_ms),
    paint(STATE_STYLES[state], describeState(state, { exitCode: exit_code, signal })),
    String(lines),
    shorten(tag, 60),
  ]);
  const table = formatTable(['RUN', 'STARTED', 'TOOK', 'STATE', 'LINES', 'TAG'], rows);
  if (rows.length > 0) print(flags.quiet ? table.replace(/.*\n/, '') : table);
  else if (!flags.quiet)
    print(
      tagged.length > 0 ? 'No runs in that time.' : `No runs in ${project.identity.name}. ${HOW_TO_CAPTURE}`,
    );
  if (flags.quiet) return;
  if (matching.length > runs.length)
    print(`${plural(matching.length - runs.length, 'older run')}; raise --limit to see more.`);
  if (recent.length > matching.length)
    print(
      `${plural(recent.length - matching.length, 'earlier run')} of browser tabs; list a tab's with --tag.`,
    );
  if (removed.runs + removed.bytes > 0)
    print(`Retention has removed ${plural(removed.runs, 'run')} (${formatBytes(removed.bytes)}).`);
}

async function describe(project: Project, run: Run) {
  const summary = await project.summaryOf(run);
  return {
    run: run.id,
    tag: project.labelOf(run),
    kind: run.kind,
    host: run.host,
    folder: run.folder,
    state: stateOf(run.end, summary),
    exit_code: run.end?.exitCode,
    signal: run.end?.signal,
    started_at: new Date(run.startedAt).toISOString(),
    duration_ms: (run.end?.time ?? Date.now()) - run.startedAt,
    lines: summary.lineCount,
    errors: summary.errorCount,
    dropped_bytes: run.droppedBytes,
  };
}
