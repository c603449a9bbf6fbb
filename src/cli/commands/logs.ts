import { setTimeout as delay } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { FOLLOW_POLL_MS, Tail } from '../../query/follow.ts';
import type { Project } from '../../query/project.ts';
import { searchLines } from '../../query/search.ts';
import { HOW_TO_CAPTURE, requireTagged } from '../../query/select.ts';
import { LineStream, type StreamedLine } from '../../query/stream.ts';
import { plural } from '../../support/format.ts';
import type { Level } from '../../support/run.ts';
import { paint, warn } from '../../support/terminal.ts';
import { parseSince } from '../../support/time.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer, since } from '../flags/values.ts';
import { openProject, readerOf } from '../open-project.ts';
import { print, printed } from '../output.ts';

interface LogsFlags extends CommonFlags {
  tag?: string;
  follow?: boolean;
  limit?: number;
  level?: Level;
  query?: string;
  regex?: boolean;
  context?: number;
  run?: string;
  since?: string;
  fromLine?: number;
}

type LinePrinter = (line: StreamedLine) => void;

const DEFAULT_TAIL_LINES = 200;

export function define(command: Command): void {
  command
    .argument('[tag]', 'only this tag')
    .option('--tag <tag>', 'only this tag')
    .addOption(
      new Option('-f, --follow', 'keep printing new output').conflicts(['query', 'run', 'since', 'fromLine']),
    )
    .option('-n, --limit <n>', 'the most lines to print (default: the last 200, or every match)', integer(1))
    .addOption(
      new Option('--level <level>', 'this level and graver').choices(['error', 'warning', 'info', 'debug']),
    )
    .option('--query <text>', 'only lines with this text')
    .option('--regex', 'the query is a regex')
    .option('--context <n>', 'lines around each match', integer(0))
    .option('--run <id>', 'only this run')
    .option('--since <time>', 'only since then: 5m, 2h, an ISO date', since)
    .option('--from-line <n>', 'start at this line', integer(1))
    .action(withFlags(run));
}

async function run(given: LogsFlags, [tag = given.tag]: string[]): Promise<void> {
  const flags = { ...given, tag };
  const project = await openProject(flags);
  const isSearch = [flags.query, flags.run, flags.since, flags.fromLine].some((flag) => flag !== undefined);
  await (isSearch ? search : tail)(project, flags, linePrinter(project, flags));
}

async function search(project: Project, flags: LogsFlags, printLine: LinePrinter): Promise<void> {
  const since = flags.since === undefined ? undefined : parseSince(flags.since);
  let matches = 0;
  for await (const found of searchLines(project, { ...flags, reader: readerOf(flags), since })) {
    if (found.matched && ++matches > (flags.limit ?? matches)) return;
    printLine(found);
    await printed();
  }
  if (matches === 0 && !flags.quiet) warn('no lines match.');
}

async function tail(project: Project, flags: LogsFlags, printLine: LinePrinter): Promise<void> {
  const { tag, level, follow, limit = DEFAULT_TAIL_LINES } = flags;
  if (!follow) requireTagged(project, await project.store.listRuns({ latest: true }), tag);
  const stream = new LineStream(project, { reader: readerOf(flags), tag, level });
  const newest = new Tail(limit);
  await stream.read(newest.take);

  const left = newest.passed - newest.lines.length;
  if (!flags.quiet && stream.runs.length === 0)
    warn(follow ? 'waiting for a run…' : `no runs yet. ${HOW_TO_CAPTURE}`);
  if (!flags.quiet && left > 0) warn(`${plural(left, 'earlier line')} left out; raise --limit to see more.`);
  newest.lines.forEach(printLine);
  while (follow) {
    await delay(FOLLOW_POLL_MS);
    await printed();
    await stream.read((lines) => {
      lines.forEach(printLine);
      return lines.length;
    });
  }
}

/** Prints masked lines under a heading for each run, or one JSON object a line. */
function linePrinter(project: Project, { json, quiet, query }: LogsFlags): LinePrinter {
  let lastRun: string | undefined;
  return ({ run, number, stream, time, text: unmasked }) => {
    const text = project.mask(unmasked);
    if (json)
      return print(
        JSON.stringify({ run: run.id, tag: project.labelOf(run), line: number, stream, time, text }),
      );
    if (run.id !== lastRun && !quiet) print(paint('bold', `[${project.labelOf(run)}] run ${run.id}`));
    lastRun = run.id;
    print(query === undefined ? text : `${paint('dim', `${number}:`)} ${text}`);
  };
}
