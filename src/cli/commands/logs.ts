import { setTimeout as delay } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { byTime, FOLLOW_POLL_MS, Tail } from '../../query/follow.ts';
import type { Project } from '../../query/project.ts';
import { searchLines, searchLinesByTime } from '../../query/search.ts';
import { HOW_TO_CAPTURE, requireTagged } from '../../query/select.ts';
import { LineStream, type StreamedLine } from '../../query/stream.ts';
import type { Run } from '../../store/types.ts';
import { plural, shorten } from '../../support/format.ts';
import type { Level } from '../../support/run.ts';
import { paint, type Style, warn } from '../../support/terminal.ts';
import { parseSince, SECOND } from '../../support/time.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer, since } from '../flags/values.ts';
import { openProject } from '../open-project.ts';
import { print, printed } from '../output.ts';
import { readerOf } from '../reader.ts';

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
  toLine?: number;
}

const DEFAULT_TAIL_LINES = 200;
/** A flood is merged in pieces of this many lines, so that following it takes little memory. */
const MAX_HELD_LINES = 20_000;
const MAX_PREFIX_CHARS = 24;
const PREFIX_STYLES: Style[] = ['cyan', 'yellow', 'green', 'magenta', 'blue'];

export function define(command: Command): void {
  command
    .argument('[tag]', 'only this tag (default: all, merged by time)')
    .option('--tag <tag>', 'only this tag')
    .addOption(
      new Option('-f, --follow', 'keep printing new output').conflicts([
        'query',
        'run',
        'since',
        'fromLine',
        'toLine',
      ]),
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
    .option('--to-line <n>', 'end at this line', integer(1))
    .action(withFlags(run));
}

async function run(given: LogsFlags, [tag = given.tag]: string[]): Promise<void> {
  const flags = { ...given, tag };
  const project = await openProject(flags);
  const isSearch = [flags.query, flags.run, flags.since, flags.fromLine, flags.toLine].some(
    (flag) => flag !== undefined,
  );
  await (isSearch ? search : tail)(project, flags);
}

async function search(project: Project, flags: LogsFlags): Promise<void> {
  const { tag, run, fromLine, toLine, context, query, limit } = flags;
  const since = flags.since === undefined ? undefined : parseSince(flags.since);
  // Context belongs beside its match, and a limited query should get the current runs' matches first.
  const isMerged = [tag, run, fromLine, toLine, context, query && limit].every((flag) => flag === undefined);
  const printLine = linePrinter(
    project,
    flags,
    isMerged ? await project.store.listRuns({ latest: true, since }) : [],
  );
  const find = isMerged ? searchLinesByTime : searchLines;
  let matches = 0;
  for await (const found of find(project, { ...flags, reader: readerOf(flags), since })) {
    if (found.matched && ++matches > (limit ?? matches)) break;
    printLine(found);
    await printed();
  }
  if (matches === 0 && !flags.quiet) warn('no lines match.');
  for (const warning of project.lossWarnings()) warn(warning);
}

async function tail(project: Project, flags: LogsFlags): Promise<void> {
  const { tag, level, follow, limit = DEFAULT_TAIL_LINES } = flags;
  if (!follow) requireTagged(project, await project.store.listRuns({ latest: true }), tag);
  const stream = new LineStream(project, { reader: readerOf(flags), tag, level, everyTag: true });
  const newest = new Tail(limit);
  await stream.read(newest.take);

  const left = newest.passed - newest.lines.length;
  if (!flags.quiet && stream.runs.length === 0)
    warn(follow ? 'waiting for a run…' : `no runs yet. ${HOW_TO_CAPTURE}`);
  if (!flags.quiet && left > 0) warn(`${plural(left, 'earlier line')} left out; raise --limit to see more.`);
  const printLine = linePrinter(
    project,
    flags,
    newest.lines.map(({ run }) => run),
  );
  newest.lines.forEach(printLine);
  const warnOfNew = warningPrinter(project);
  warnOfNew();
  if (follow) await followStream(stream, printLine, warnOfNew);
}

/** A line is held until the next look, as an earlier line of another run may not have been readable yet. */
async function followStream(
  stream: LineStream,
  printLine: (line: StreamedLine) => void,
  afterLook: () => void,
) {
  let held: StreamedLine[] = [];
  for (;;) {
    await delay(FOLLOW_POLL_MS);
    await printed();
    const due = held.at(-1);
    await stream.read((lines) => {
      held = held.concat(lines);
      if (held.length > MAX_HELD_LINES) byTime(held.splice(0)).forEach(printLine);
      return lines.length;
    });
    held = byTime(held);
    if (due) held.splice(0, held.indexOf(due) + 1).forEach(printLine);
    afterLook();
  }
}

/** Prints the project's warnings whenever there come to be more of them, looking at most once a second. */
function warningPrinter(project: Project): () => void {
  let count = 0;
  let lookedAt = Number.NEGATIVE_INFINITY;
  return () => {
    if (performance.now() - lookedAt < SECOND) return;
    lookedAt = performance.now();
    const warnings = project.lossWarnings();
    if (warnings.length > count) for (const warning of warnings) warn(warning);
    count = warnings.length;
  };
}

/**
 * Prints masked lines, or one JSON object a line. One tag's lines come under a heading for each run. Without a
 * tag, once there are several, each line opens with its own. `expected` are the runs known in advance.
 */
function linePrinter(project: Project, flags: LogsFlags, expected: Run[]): (line: StreamedLine) => void {
  const { json, quiet, query, tag, follow } = flags;
  const prefixes = new Map<string, { label: string; style: Style }>();
  let width = 0;
  const prefixOf = (run: Run) => {
    const prefix = prefixes.get(run.key) ?? {
      label: shorten(project.labelOf(run), MAX_PREFIX_CHARS),
      style: PREFIX_STYLES[prefixes.size % PREFIX_STYLES.length] ?? 'cyan',
    };
    prefixes.set(run.key, prefix);
    width = Math.max(width, prefix.label.length);
    return prefix;
  };
  const isMerged = tag === undefined && (follow || expected.length > 0);
  if (isMerged) expected.forEach(prefixOf);

  let lastRun: string | undefined;
  return ({ run, number, stream, time, text: unmasked }) => {
    const text = project.mask(unmasked);
    if (json)
      return print(
        JSON.stringify({ run: run.id, tag: project.labelOf(run), line: number, stream, time, text }),
      );
    const line = query === undefined ? text : `${paint('dim', `${number}:`)} ${text}`;
    if (quiet) return print(line);
    const prefix = isMerged && prefixOf(run);
    if (prefix && prefixes.size > 1)
      return print(`${paint(prefix.style, `${prefix.label.padEnd(width)} |`)} ${line}`);
    if (run.id !== lastRun) print(paint('bold', `[${project.labelOf(run)}] run ${run.id}`));
    lastRun = run.id;
    print(line);
  };
}
