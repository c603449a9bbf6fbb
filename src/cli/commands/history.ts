import type { Command } from 'commander';
import { stateOf } from '../../digest/index.ts';
import { STATE_STYLES } from '../../instance/announce.ts';
import type { Project } from '../../query/project.ts';
import { HOW_TO_CAPTURE, requireTagged } from '../../query/select.ts';
import { describeState } from '../../query/status.ts';
import { removedSoFar } from '../../store/file/retention.ts';
import type { Run } from '../../store/types.ts';
import { formatBytes, formatDuration, plural, shorten } from '../../support/format.ts';
import { formatTable, paint } from '../../support/terminal.ts';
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
  const matching = tagged.filter(({ end }) => (end?.time ?? since) >= since).reverse();
  const runs = [];
  for (const run of matching.slice(0, flags.limit ?? DEFAULT_LIMIT)) runs.push(await describe(project, run));
  const removed = removedSoFar(project.identity.id);
  if (flags.json) return printJson({ project: project.identity, runs, total: matching.length, removed });

  const rows = runs.map(({ run, tag, state, exit_code, signal, started_at, duration_ms, lines }) => [
    run,
    `${formatDuration(Date.now() - Date.parse(started_at))} ago`,
    formatDuration(duration_ms),
    paint(STATE_STYLES[state], describeState(state, { exitCode: exit_code, signal })),
    String(lines),
    shorten(tag, 60),
  ]);
  if (rows.length > 0) print(formatTable(['RUN', 'STARTED', 'TOOK', 'STATE', 'LINES', 'TAG'], rows));
  else
    print(
      tagged.length > 0 ? 'No runs in that time.' : `No runs in ${project.identity.name}. ${HOW_TO_CAPTURE}`,
    );
  if (flags.quiet) return;
  if (matching.length > runs.length)
    print(`${plural(matching.length - runs.length, 'older run')}; raise --limit to see more.`);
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
