import * as z from 'zod';
import { DEFAULT_DRAIN_CHARS, drainProject } from '../query/drain/deliver.ts';
import type { Calls } from '../query/drain/types.ts';
import { DEFAULT_WAIT_MS } from '../query/state/wait.ts';
import { readerArgument, tagArgument } from './arguments.ts';
import type { CallContext } from './context.ts';
import { remarkOn } from './remark.ts';
import { defineTool, MAX_WAIT_MS, READ_ONLY, type ToolAnswer } from './tool.ts';

export const getBuildErrors = defineTool({
  name: 'get_build_errors',
  description:
    'What is broken right now: the errors of builds, tests, servers and browser tabs, with file and line, and any new output. Call it first, and after each edit: it waits for watchers.',
  input: {
    tag: tagArgument,
    max_chars: z.int().min(200).max(30_000).optional().describe(`Default ${DEFAULT_DRAIN_CHARS}, max 30000.`),
    replay: z.boolean().default(false).describe('Repeat what was already delivered.'),
    timeout_ms: z
      .int()
      .min(0)
      .max(MAX_WAIT_MS)
      .default(DEFAULT_WAIT_MS)
      .describe(`Longest wait after an edit. Default ${DEFAULT_WAIT_MS}; 0 never waits.`),
    reader: readerArgument,
  },
  annotations: READ_ONLY,
  acrossProjects: true,
  listedPerProject: true,
  run: ({ tag, max_chars, replay, timeout_ms, reader }, context) =>
    drainFor(
      { ...context, reader: reader ?? context.reader },
      { tag, maxChars: max_chars, replay, timeoutMs: timeout_ms, remarks: 'usual' },
    ),
});

interface DrainRequest {
  tag?: string;
  /** For the whole answer. When given, it replaces the context's budget in bytes. */
  maxChars?: number;
  replay?: boolean;
  timeoutMs?: number;
  /** The closing lines, or `usual` for what can be started and what is known of the browser. */
  remarks?: string[] | 'usual';
  /** The answer must not advise the very call that it comes from. */
  isRecheck?: boolean;
}

/** A drain as a tool's answer. */
export async function drainFor(context: CallContext, request: DrainRequest): Promise<ToolAnswer> {
  const { project, reader, signal, budget, hub, signature } = context;
  const { tag, maxChars, replay = false, timeoutMs, remarks = [] } = request;
  const room = {
    chars: (maxChars ?? DEFAULT_DRAIN_CHARS) - signature.length - 1,
    bytes: maxChars ? Infinity : budget,
    lines: Infinity,
  };
  const answer = await drainProject(
    project,
    { reader, tag, signal, timeoutMs, hub },
    {
      room,
      replay,
      calls: { ...toolCalls(context), ...(request.isRecheck && { recheck: undefined }) },
      remarkOn: async (runs) => (remarks === 'usual' ? remarkOn(runs, 'drain', context) : { remarks }),
    },
  );
  return { ...answer, verbatim: true, hasWarnings: true };
}

export function toolCalls({ describeCall }: Pick<CallContext, 'describeCall'>): Calls {
  return {
    search: ({ run, fromLine, level }) => describeCall('logs_search', { run, from_line: fromLine, level }),
    recheck: describeCall('recheck'),
    clear: describeCall('logs_clear'),
  };
}
