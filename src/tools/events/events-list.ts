import * as z from 'zod';
import { countFitting } from '../../mcp/answer.ts';
import { oneOrSeveral } from '../../mcp/arguments.ts';
import { createEventFilter, describeEvent } from '../../query/events/filter.ts';
import { EventHistory } from '../../query/events/history.ts';
import { poll } from '../../query/follow.ts';
import { reachesLevel } from '../../query/lines.ts';
import { SEVERITIES, type StoredEvent } from '../../store/event-log.ts';
import { formatDuration, plural } from '../../support/format.ts';
import { parseSince } from '../../support/time.ts';
import { limitArgument, sinceArgument, tagArgument, timeoutArgument } from '../arguments.ts';
import { defineTool, READ_ONLY } from '../tool.ts';

const CLOSING_BYTES = 200;

export const eventsList = defineTool({
  name: 'events_list',
  description:
    'Event history: process.*, build.*, test.*, log.*, problem.*, url.*, file.change, config.change, memory.warning, cpu.warning, system.summary, custom.*. With timeout_ms it waits if none matches.',
  input: {
    types: z.array(z.string().max(200)).max(50).optional().describe('Globs, such as "build.*".'),
    tag: tagArgument,
    severity: oneOrSeveral(SEVERITIES).optional().describe('This severity and graver.'),
    pattern: z.string().max(2_000).optional().describe('A regex.'),
    since: sinceArgument,
    cursor: z
      .string()
      .regex(/^\d+$/, 'Pass the cursor of an earlier answer')
      .optional()
      .describe('From an earlier answer: only later events.'),
    timeout_ms: timeoutArgument(0),
    limit: limitArgument(50, 500),
  },
  annotations: READ_ONLY,
  async run({ cursor, since, timeout_ms, limit, severity, types, ...filter }, context) {
    const { project, budget } = context;
    const matching = createEventFilter(
      {
        ...filter,
        types: types?.map((type) => (type === 'all' ? '*' : type)),
        since: since ? parseSince(since) : 0,
      },
      project.mask,
    );
    const after = Number(cursor ?? 0);
    let all: StoredEvent[] = [];
    let found: StoredEvent[] = [];
    const look = async () => {
      all = await EventHistory.of(project).read();
      found = matching(all).filter(
        (event) => event.number > after && reachesLevel({ level: event.severity }, severity),
      );
      return found.length > 0 || undefined;
    };
    await poll('an event', look, { ...context, timeoutMs: timeout_ms });

    // From a cursor nothing may be skipped; without one, the newest matter most.
    const wanted = cursor ? found.slice(0, limit) : found.slice(-limit).reverse();
    const described = wanted.map((event) => project.mask(describeEvent(event)));
    const lines = described.slice(0, Math.max(1, countFitting(described, budget - CLOSING_BYTES)));
    const left = found.length - lines.length;
    const last = cursor && left > 0 ? wanted[lines.length - 1] : all.at(-1);
    const dropped = cursor ? (all[0]?.number ?? 0) - after - 1 : 0;
    const closing = [
      found.length === 0 &&
        (timeout_ms > 0 ? `No event within ${formatDuration(timeout_ms)}.` : 'No events.'),
      dropped > 0 && `${plural(dropped, 'event')} since the cursor had expired.`,
      left > 0 &&
        (cursor ? `${left} more: call again with the cursor.` : `${left} earlier: pass cursor "0".`),
      `cursor: ${last?.number ?? 0}`,
    ];
    const text = [...(cursor ? lines : lines.reverse()), closing.filter(Boolean).join(' ')].join('\n');
    return { text, verbatim: true };
  },
});
