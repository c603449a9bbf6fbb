import type { Tool as ListedTool, ToolAnnotations } from '@modelcontextprotocol/server';
import type * as z from 'zod';
import type { Answer } from '../mcp/answer.ts';
import { inputSchemaOf, parseArguments } from '../mcp/arguments.ts';
import type { CallContext } from './context.ts';

export interface ToolAnswer extends Answer {
  /** Nothing to report, so an answer that covers all projects leaves this one out. */
  empty?: boolean;
  /** Already masked and sized. Any other answer is masked, and cut to the budget. */
  verbatim?: boolean;
  /** It already says what the store has lost or cannot read. */
  hasWarnings?: boolean;
}

interface ToolSpec<Shape extends z.ZodRawShape, Args, Context> {
  name: string;
  description: string;
  /** State defaults and bounds in the descriptions too: some clients strip them from the schema. */
  input: Shape;
  annotations: ToolAnnotations;
  /** It works only in a running instance. */
  live?: boolean;
  /** The hub can run it over all projects at once. */
  acrossProjects?: boolean;
  /** The hub also lists it under each recently active project's name. */
  listedPerProject?: boolean;
  run(args: Args, context: Context): ToolAnswer | Promise<ToolAnswer>;
}

/** A tool whose `run` checks its arguments. `Context` is what it works on: a project, unless it says otherwise. */
export type Tool<Context = CallContext> = ToolSpec<
  z.ZodRawShape,
  Record<string, unknown> | undefined,
  Context
>;

/** A tool whose context requires an instance must be marked `live`. */
type Liveness<Context> = Context extends { instance: object } ? { live: true } : unknown;

export const READ_ONLY: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };

/** No call waits longer, because some clients give up after a minute. */
export const MAX_WAIT_MS = 50_000;

export function defineTool<Shape extends z.ZodRawShape, Context = CallContext>(
  spec: ToolSpec<Shape, z.output<z.ZodObject<Shape>>, Context> & NoInfer<Liveness<Context>>,
): Tool<Context> {
  return { ...spec, run: (args, context) => spec.run(parseArguments(spec.input, args), context) };
}

type Listable = Omit<Tool<never>, 'run'>;

const listed = new WeakMap<Listable, ListedTool>();

export function listedTool(tool: Listable): ListedTool {
  const { name, description, input, annotations } = tool;
  const entry = listed.get(tool) ?? { name, description, inputSchema: inputSchemaOf(input), annotations };
  listed.set(tool, entry);
  return entry;
}
