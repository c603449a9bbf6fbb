import * as z from 'zod';
import { searchLines } from '../../query/search.ts';
import type { Run } from '../../store/types.ts';
import { parseSince, SECOND } from '../../support/time.ts';
import { levelArgument, limitArgument, readerArgument, sinceArgument, tagArgument } from '../arguments.ts';
import { defineTool, READ_ONLY } from '../tool.ts';
import { LinePage } from './line-page.ts';

const TIME_LIMIT_MS = 20 * SECOND;

export const logsSearch = defineTool({
  name: 'logs_search',
  description:
    'Searches captured output, current runs first; lines come with run and line number. Without query it pages the log.',
  input: {
    query: z.string().max(2_000).optional().describe('Text, in any letter case.'),
    regex: z.boolean().default(false).describe('query is a regex.'),
    level: levelArgument,
    tag: tagArgument,
    run: z.string().optional().describe('Only this run id.'),
    since: sinceArgument,
    from_line: z.int().min(1).optional(),
    to_line: z.int().min(1).optional(),
    context: z.int().min(0).max(50).default(0).describe('Lines around each match. Default 0, max 50.'),
    limit: limitArgument(100, 1_000),
    reader: readerArgument,
  },
  annotations: READ_ONLY,
  acrossProjects: true,
  async run(args, { project, signal, budget, describeCall, reader }) {
    const { query, regex, level, since, context, limit } = args;
    const page = new LinePage(project, budget - Buffer.byteLength(query ?? ''));
    const deadline = performance.now() + TIME_LIMIT_MS;
    let closing: string | undefined;
    const stopAt = (run: Run, line: number, reason: string) => {
      const same = {
        query,
        regex: regex || undefined,
        level: Array.isArray(level) ? JSON.stringify(level) : level,
        since,
        context: context || undefined,
        reader: args.reader,
      };
      closing = `${reason}: ${describeCall('logs_search', { ...same, run: run.id, from_line: line, to_line: args.to_line })}`;
    };

    const found = searchLines(project, {
      ...args,
      reader: args.reader ?? reader,
      fromLine: args.from_line,
      toLine: args.to_line,
      since: since ? parseSince(since) : undefined,
      shouldGoOn(run, line) {
        signal.throwIfAborted();
        if (performance.now() > deadline) stopAt(run, line, 'Out of time. To go on');
        return closing === undefined;
      },
    });
    let matches = 0;
    for await (const line of found) {
      if ((!line.matched || ++matches <= limit) && page.add(line, query)) continue;
      stopAt(line.run, line.number, `More in [${project.labelOf(line.run)}]`);
      break;
    }
    if (matches === 0 && !closing) return { text: 'No lines match.', empty: true };
    return { text: [...page.lines, closing].join('\n').trimEnd(), verbatim: true };
  },
});
