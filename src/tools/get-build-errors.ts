import * as z from 'zod';
import type { DrainOptions } from '../digest/index.ts';
import { DEFAULT_DRAIN_CHARS, drainProject } from '../query/drain.ts';
import { viewProject } from '../query/views.ts';
import { readerArgument, tagArgument } from './arguments.ts';
import type { CallContext } from './context.ts';
import { remarkOn } from './remark.ts';
import { signatureOf } from './signature.ts';
import { defineTool, READ_ONLY, type ToolAnswer } from './tool.ts';

export const getBuildErrors = defineTool({
  name: 'get_build_errors',
  description:
    'What is broken right now: the current errors of builds, tests, servers and browser tabs, with file and line, and any new output. Call it first, and after each edit.',
  input: {
    tag: tagArgument,
    max_chars: z.int().min(200).max(30_000).optional().describe(`Default ${DEFAULT_DRAIN_CHARS}, max 30000.`),
    replay: z.boolean().default(false).describe('Repeat what was already delivered.'),
    reader: readerArgument,
  },
  annotations: READ_ONLY,
  acrossProjects: true,
  listedPerProject: true,
  async run({ tag, max_chars, replay, reader }, context) {
    const { runs } = await viewProject(context.project, { tag });
    const remark = await remarkOn(runs, 'drain', context);
    return drainFor(
      { ...context, reader: reader ?? context.reader },
      { tag, maxChars: max_chars, replay, remark },
    );
  },
});

interface DrainRequest {
  tag?: string;
  /** For the whole answer. When given, it replaces the context's budget in bytes. */
  maxChars?: number;
  replay?: boolean;
  /** A closing line, which counts against the budget. */
  remark?: string;
}

/** A drain as a tool's answer. */
export async function drainFor(context: CallContext, request: DrainRequest): Promise<ToolAnswer> {
  const { project, reader, signal, budget, describeCall } = context;
  const { tag, maxChars = DEFAULT_DRAIN_CHARS, replay = false } = request;
  const remark = request.remark && request.remark.length < maxChars / 4 ? `\n${request.remark}` : '';
  const { text, empty } = await drainProject(
    project,
    { reader, tag, signal },
    {
      replay,
      maxChars: maxChars - remark.length - signatureOf(project).length - 1,
      maxBytes: request.maxChars === undefined ? budget - Buffer.byteLength(remark) : undefined,
      describeSearch: describeSearchCall(describeCall),
    },
  );
  return { text: text + remark, empty, verbatim: true };
}

export function describeSearchCall(
  describeCall: CallContext['describeCall'],
): DrainOptions['describeSearch'] {
  return ({ run, fromLine, level }) => describeCall('logs_search', { run, from_line: fromLine, level });
}
