import { type Command, Option } from 'commander';
import {
  DEFAULT_DRAIN_CHARS,
  deliver,
  drainProject,
  markUnreadAfter,
  shellCalls,
} from '../../query/drain/deliver.ts';
import { fixedSinceRead, hasNews, markAsRead, unreadLines } from '../../query/drain/marks.ts';
import { linesThrough } from '../../query/drain/uncut.ts';
import type { Project } from '../../query/project.ts';
import { DEFAULT_WAIT_MS } from '../../query/state/wait.ts';
import { describeState } from '../../query/status.ts';
import type { RunView } from '../../query/views.ts';
import { warn } from '../../support/terminal.ts';
import { recordCall } from '../../tools/call-log.ts';
import { withFlags } from '../command.ts';
import { runAsData } from '../drain/json.ts';
import { followLogFiles } from '../drain/log-files.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer } from '../flags/values.ts';
import { print, printed, printJson } from '../output.ts';
import { readProject } from '../read-project.ts';
import { readerOf } from '../reader.ts';

/** A caller that asks for a number of lines, and not of characters, gets room for lines this long. */
const CHARS_PER_ASKED_LINE = 2_000;

interface DrainFlags extends CommonFlags {
  tag?: string;
  maxChars?: number;
  maxLines?: number;
  replay?: boolean;
  timeoutMs?: number;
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
    .option('--timeout-ms <n>', 'the longest wait for runs to answer an edit (default: 10000)', integer(0))
    .option('--replay', 'repeat the current state')
    .addOption(new Option('--raw', 'print the new output uncut').conflicts('json'))
    .option('--reader <name>', 'use a cursor of this name')
    .option('--filter-sql <condition>', 'print only the lines that a SQL condition selects (SQL stores)')
    .option('--event <name>', "run as an AI client's hook, such as Stop or PostToolUse")
    .option('--auto-loop', 'as a hook: keep the agent going while there are new failures')
    .option('--max-retries <n>', 'as a hook: how often in a row to do so (default: 5)', integer(0))
    .action(withFlags(run));
}

async function run(flags: DrainFlags): Promise<void> {
  if (flags.event !== undefined || flags.autoLoop) return (await import('../drain/hook.ts')).run(flags);
  if (flags.filterSql !== undefined) return (await import('../drain/sql.ts')).run(flags);

  const isDigest = !flags.json && !flags.raw;
  // A digest carries its warnings itself.
  const project = await readProject(flags, isDigest ? () => {} : undefined);
  const { maxLines = Infinity, replay = false, timeoutMs = DEFAULT_WAIT_MS } = flags;
  const scope = { reader: readerOf(flags), tag: flags.tag, timeoutMs };
  const startedAt = Date.now();
  await followLogFiles(project, flags);
  if (isDigest) {
    const maxChars =
      flags.maxChars ?? Math.max(DEFAULT_DRAIN_CHARS, (flags.maxLines ?? 0) * CHARS_PER_ASKED_LINE);
    // The closing newline is part of the budget.
    const room = { chars: maxChars - 1, bytes: Infinity, lines: maxLines };
    const { text, empty } = await drainProject(project, scope, { room, replay, calls: shellCalls(flags) });
    if (!(empty && flags.quiet)) print(text);
    return recordCall(project, { reader: scope.reader, tool: 'devtap drain', answer: text, startedAt });
  }

  const { views, unseen } = await deliver(project, scope, ({ runs, unseen }) => {
    const isOwed = (view: RunView) =>
      view.failing || view.unchecked || fixedSinceRead(view).problems.length > 0;
    const wanted = runs.filter((view) => replay || hasNews(view) || (flags.json && isOwed(view)));
    const views = wanted.sort((a, b) => Number(b.failing) - Number(a.failing));
    return { answer: { views, unseen }, marks: new Map(wanted.map((view) => [view.id, markAsRead(view)])) };
  });
  const warnings = project.lossWarnings();
  const unseenEdits = unseen.map(({ file }) => file);
  if (flags.json)
    return printJson({
      project: project.identity,
      runs: views.map(runAsData),
      unseen_edits: unseenEdits,
      warnings,
    });
  for (const view of views) await printUncut(project, scope.reader, view, replay);
  for (const warning of warnings) warn(warning);
}

async function printUncut(project: Project, reader: string, view: RunView, replay: boolean): Promise<void> {
  let after = replay ? view.hiddenThrough : view.summary.lineCount - unreadLines(view);
  print(`[devtap: ${view.label}] ${describeState(view.state, view.end)}:`);
  for await (const batch of linesThrough(project, view.run, after, view.summary.lineCount)) {
    print(batch.map(({ text }) => project.mask(text)).join('\n'));
    after = batch.at(-1)?.number ?? after;
    await printed();
  }
  if (!replay && after < view.summary.lineCount && project.isDatabaseDown)
    markUnreadAfter(project, reader, view, after);
}
