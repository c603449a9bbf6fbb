import { type Command, Option } from 'commander';
import { hasNews, markAsRead, unreadLines } from '../../digest/index.ts';
import {
  DEFAULT_DRAIN_CHARS,
  deliver,
  describeLogsCommand,
  drainProject,
  markUnreadAfter,
} from '../../query/drain.ts';
import type { Project } from '../../query/project.ts';
import { describeState } from '../../query/status.ts';
import type { RunView } from '../../query/views.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer } from '../flags/values.ts';
import { openProject, readerOf } from '../open-project.ts';
import { print, printed, printJson } from '../output.ts';

interface DrainFlags extends CommonFlags {
  tag?: string;
  maxChars?: number;
  maxLines?: number;
  replay?: boolean;
  raw?: boolean;
  reader?: string;
  filterSql?: string;
  event?: string;
  autoLoop?: boolean;
  maxRetries?: number;
}

export function define(command: Command): void {
  command
    .option('--tag <tag>', 'only this tag')
    .option('--max-chars <n>', 'the budget in characters (default: 6000)', integer(200))
    .option('--max-lines <n>', 'the budget in lines', integer(1))
    .option('--replay', 'repeat the current state')
    .addOption(new Option('--raw', 'print the new output uncut').conflicts('json'))
    .option('--reader <name>', 'use a cursor of this name')
    .option('--filter-sql <condition>', 'print only the lines that a SQL condition selects (SQL stores)')
    .option('--event <name>', "run as an AI client's end-of-turn hook")
    .option('--auto-loop', 'as a hook: keep the agent going while there are new failures')
    .option('--max-retries <n>', 'as a hook: how often in a row to do so (default: 5)', integer(0))
    .action(withFlags(run));
}

async function run(flags: DrainFlags): Promise<void> {
  if (flags.event !== undefined || flags.autoLoop) return (await import('../drain/hook.ts')).run(flags);
  if (flags.filterSql !== undefined) return (await import('../drain/sql.ts')).run(flags);

  const isDigest = !flags.json && !flags.raw;
  // A digest carries its warnings itself.
  const project = await openProject(flags, isDigest ? () => {} : undefined);
  const scope = { reader: readerOf(flags), tag: flags.tag };
  const { maxChars = DEFAULT_DRAIN_CHARS, maxLines, replay = false } = flags;
  if (isDigest) {
    // The closing newline is part of the budget.
    const options = { maxChars: maxChars - 1, maxLines, replay, describeSearch: describeLogsCommand(flags) };
    const { text, empty } = await drainProject(project, scope, options);
    if (!(empty && flags.quiet) || project.shared?.warning) print(text);
    return;
  }

  const views = await deliver(project, scope, (runs) => {
    const wanted = runs.filter((view) => replay || hasNews(view) || (flags.json && view.failing));
    const answer = wanted.sort((a, b) => Number(b.failing) - Number(a.failing));
    return { answer, marks: new Map(wanted.map((view) => [view.id, markAsRead(view)])) };
  });
  if (flags.json) return printJson({ project: project.identity, runs: views.map(asData) });
  for (const view of views) await printUncut(project, scope.reader, view, replay);
}

function asData(view: RunView) {
  const { id, label, kind, state, end, summary } = view;
  const problems = view.problems.map(({ severity, message, file, line, column, count, lines, firstLine }) => {
    return { severity, message, file, line, column, count, lines, log_line: firstLine };
  });
  return {
    run: id,
    tag: label,
    kind,
    state,
    exit_code: end?.exitCode,
    signal: end?.signal,
    new: hasNews(view),
    error_count: summary.errorCount,
    warning_count: summary.warningCount,
    problems,
    tail: summary.tail
      .filter(({ number }) => number > view.hiddenThrough)
      .slice(-20)
      .map(({ text }) => text),
  };
}

async function printUncut(project: Project, reader: string, view: RunView, replay: boolean): Promise<void> {
  let after = replay ? view.hiddenThrough : view.summary.lineCount - unreadLines(view);
  print(`[devtap: ${view.label}] ${describeState(view.state, view.end)}:`);
  for await (const batch of project.linesOf(view.run, { after })) {
    print(batch.map(({ text }) => project.mask(text)).join('\n'));
    after = batch.at(-1)?.number ?? after;
    await printed();
  }
  if (!replay && after < view.summary.lineCount && project.shared?.isReachable === false)
    markUnreadAfter(project, reader, view, after);
}
