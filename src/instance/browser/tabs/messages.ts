// What a page may send. Any script in the page can write to its socket, so nothing is taken on trust.
import * as z from 'zod';
import {
  CONSOLE_LEVELS,
  MAX_BODY_BYTES,
  METRICS,
  type PageEvent,
  type PageMessage,
} from '../../../page/protocol.ts';
import { shorten } from '../../../support/format.ts';

const MAX_BATCH_EVENTS = 100;

const upTo = (chars: number) => z.string().transform((text) => shorten(text, chars));
const [word, line, text] = [upTo(100), upTo(2_000), upTo(8_100)];
const stack = text.optional();
const status = z.int().min(0).max(999);
const http = z.object({ headers: z.array(z.tuple([word, line])), body: upTo(MAX_BODY_BYTES + 1).optional() });

const report = z.discriminatedUnion('type', [
  z.object({ type: z.literal('console'), level: z.enum(CONSOLE_LEVELS), text, stack }),
  z.object({ type: z.literal('error'), text, stack }),
  z.object({ type: z.literal('resource'), element: word, url: line, status: status.optional() }),
  z.object({
    type: z.literal('compile-error'),
    text,
    file: line,
    line: z.int().optional(),
    column: z.int().optional(),
  }),
  z.object({
    type: z.literal('request'),
    method: word,
    url: line,
    status,
    statusHidden: z.boolean().optional(),
    durationMs: z.number(),
    failure: line.optional(),
    intended: z.boolean().optional(),
    request: http.optional(),
    response: http.optional(),
    stack,
  }),
  z.object({ type: z.literal('performance'), metrics: z.partialRecord(z.enum(METRICS), z.number()) }),
  z.object({ type: z.literal('interaction'), text: line, action: upTo(200).optional() }),
  z.object({ type: z.literal('leaving') }),
  z.object({ type: z.literal('navigation'), url: line, title: upTo(200) }),
  z.object({ type: z.literal('hot-update'), module: line.optional(), failed: z.boolean().optional() }),
]);

// A page's clock may be faked, and a time that lies ahead would upset the order of a run.
const time = z
  .number()
  .min(0)
  .transform((given) => Math.min(Math.floor(given), Date.now()));
const event = z.intersection(
  report,
  z.object({ time, during: line.optional(), cause: z.object({ method: word, url: line }).optional() }),
);
const pixels = z.number().min(0).max(100_000);

const message = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('hello'),
    tab: z.string().min(16).max(100),
    load: word,
    url: line.refine(URL.canParse),
    title: upTo(200),
    userAgent: upTo(300),
    viewport: z.object({ width: pixels, height: pixels }),
    framed: z.boolean(),
    top: word.optional(),
    resumed: z.boolean().optional(),
  }),
  z.object({
    kind: z.literal('batch'),
    number: z.int(),
    events: z.array(z.unknown()).max(MAX_BATCH_EVENTS),
    dropped: z.int().min(0),
  }),
  z.object({
    kind: z.literal('picture'),
    id: word,
    shot: z.object({ data: z.base64().max(1_000_000), description: upTo(200) }).optional(),
    unmatched: z.boolean().optional(),
    failure: upTo(200).optional(),
  }),
  z.object({
    kind: z.literal('outcome'),
    id: word,
    text: upTo(31_000),
    failed: z.boolean().optional(),
    stack,
  }),
]);

/** Undefined for what no page script would send. A malformed event only counts as dropped. */
export function parseMessage(json: string): PageMessage | undefined {
  let parsed: z.output<typeof message>;
  try {
    parsed = message.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
  if (parsed.kind !== 'batch') return parsed;
  const events = parsed.events.flatMap((given): PageEvent | [] => event.safeParse(given).data ?? []);
  return { ...parsed, events, dropped: parsed.dropped + parsed.events.length - events.length };
}
