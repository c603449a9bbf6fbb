import * as z from 'zod';
import { readUntil, Tail, waitFor } from '../../query/follow.ts';
import type { Project } from '../../query/project.ts';
import { runsTagged, unknownTag } from '../../query/select.ts';
import { stateOf } from '../../query/state/run-state.ts';
import { describeState } from '../../query/status.ts';
import { LineStream, type StreamedLine } from '../../query/stream.ts';
import { decodeCursor, encodeCursor } from '../../query/stream-cursor.ts';
import { hasUnread, markStreamed } from '../../query/stream-marks.ts';
import { formatDuration, plural } from '../../support/format.ts';
import { levelArgument, limitArgument, readerArgument, tagArgument, timeoutArgument } from '../arguments.ts';
import type { CallContext } from '../context.ts';
import { defineTool, READ_ONLY } from '../tool.ts';
import { LinePage, type PagedLine } from './line-page.ts';

/** One way of reading a stream into an answer. */
interface Reading {
  /** Reads what is there. True when that is what the caller waits for. */
  step(): Promise<boolean>;
  render(): { lines: string[]; shown: PagedLine[] };
}

export const logsStream = defineTool({
  name: 'logs_stream',
  description:
    "The tail of the output, and a cursor to go on from. With follow or until it waits for unread output, a match or the run's end.",
  input: {
    tag: tagArgument,
    level: levelArgument,
    until: z
      .string()
      .min(1)
      .max(2_000)
      .optional()
      .describe('Regex to wait for. Also matches what is there since the cursor or the last clear.'),
    cursor: z.string().optional().describe('From an earlier answer.'),
    limit: limitArgument(50, 1_000),
    follow: z.boolean().default(false),
    timeout_ms: timeoutArgument(20_000),
    reader: readerArgument,
  },
  annotations: READ_ONLY,
  async run({ tag, level, until, cursor, limit, follow, timeout_ms, ...args }, call) {
    const reader = args.reader ?? call.reader;
    const context = { ...call, reader };
    const { project } = context;
    const scope = {
      reader,
      tag,
      level,
      cursor: cursor ? decodeCursor(cursor) : undefined,
    };
    const stream = new LineStream(project, scope);
    const reading =
      cursor && !until ? readOnward(stream, limit, context) : readTail(stream, limit, until, context);
    const timeoutMs = follow || until ? timeout_ms : 0;
    const outcome = await waitFor(stream, reading.step, { ...context, timeoutMs });

    if (tag !== undefined && stream.runs.length === 0) await requireKnownTag(project, tag);
    const { lines, shown } = reading.render();
    markStreamed(project, reader, shown);
    const closing = [
      lines.length === 0 && (cursor ? 'No new output.' : 'No output.'),
      until && (outcome === 'done' ? 'Matched.' : 'No match.'),
      outcome === 'timeout' && timeoutMs > 0 && `Timed out after ${formatDuration(timeoutMs)}.`,
      stream.hasEnded && (await describeEnd(project, stream)),
      `cursor: ${encodeCursor(stream.cursor)}`,
    ];
    return { text: [...lines, closing.filter(Boolean).join(' ')].join('\n'), verbatim: true };
  },
});

/** From a cursor on, skipping nothing: what does not fit waits for the next call. */
function readOnward(stream: LineStream, limit: number, { project, budget }: CallContext): Reading {
  const page = new LinePage(project, budget);
  let count = 0;
  let more = false;
  const take = (lines: StreamedLine[]) => {
    const firstLeft = lines.findIndex((line) => ++count > limit || !page.add(masked(project, line)));
    more = firstLeft >= 0;
    return more ? firstLeft : lines.length;
  };
  return {
    step: () => stream.read(take).then(() => count > 0),
    render: () => ({
      lines: more ? [...page.lines, 'More follows: call again with the cursor.'] : page.lines,
      shown: page.shown,
    }),
  };
}

/** The newest lines: up to the match of `until`, else as soon as the reader has not had one of them. */
function readTail(
  stream: LineStream,
  limit: number,
  until: string | undefined,
  context: CallContext,
): Reading {
  const { project, reader, budget, describeCall } = context;
  const tail = new Tail(limit);
  let isFirstRead = true;
  const anyNewOutput = async () => {
    const [before, wasFirst] = [tail.lines, isFirstRead];
    isFirstRead = false;
    await stream.read(tail.take);
    return wasFirst ? hasUnread(project, reader, tail.lines) : tail.lines !== before;
  };
  return {
    step: until ? readUntil(project, stream, tail, until) : anyNewOutput,
    render() {
      const newest = tail.lines.map((line) => masked(project, line));
      const { lines, shown } = LinePage.ofNewest(project, budget, newest);
      const left = tail.passed - shown.length;
      const earlier = `… ${plural(left, 'earlier line')}: ${describeCall('logs_search', { run: shown[0]?.run.id })}`;
      return { lines: left === 0 ? lines : [earlier, ...lines], shown };
    },
  };
}

function masked(project: Project, line: StreamedLine): StreamedLine {
  return { ...line, text: project.mask(line.text) };
}

async function requireKnownTag(project: Project, tag: string): Promise<void> {
  const runs = await project.store.listRuns({ latest: true });
  if (runsTagged(project, runs, tag).length === 0) throw unknownTag(project, runs, tag);
}

async function describeEnd(project: Project, { runs }: LineStream): Promise<string | undefined> {
  const run = runs.at(-1);
  return (
    run && `The run has ended: ${describeState(stateOf(run.end, await project.summaryOf(run)), run.end)}.`
  );
}
