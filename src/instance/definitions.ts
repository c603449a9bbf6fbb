import type { ToolAnnotations } from '@modelcontextprotocol/server';
import type * as z from 'zod';
import type { Answer } from '../mcp/answer.ts';
import { parseArguments } from '../mcp/arguments.ts';
import type { Project } from '../query/project.ts';
import { UserError } from '../support/errors.ts';
import type { Instance } from './instance.ts';

/** What a tool, resource or prompt works with. */
export interface CallContext {
  project: Project;
  /** Absent when a hub or the CLI answers from the store. */
  instance?: Instance;
  reader: string;
  /** The most bytes that the answer should take. */
  budget: number;
  signal: AbortSignal;
  progress(message: string): void;
  /** A further call as this caller would have to make it, for "to see the rest, call …". */
  describeCall(tool: string, args?: Record<string, string | number | boolean | undefined>): string;
}

export type LiveContext = CallContext & { instance: Instance };

export interface ToolAnswer extends Answer {
  /** Nothing to report, so an answer that covers all projects leaves this one out. */
  empty?: boolean;
  /** Already masked and sized. Any other answer is masked, and cut to the budget. */
  verbatim?: boolean;
}

interface ToolFacts<Shape extends z.ZodRawShape> {
  name: string;
  description: string;
  /** State defaults and bounds in the descriptions too: some clients strip them from the schema. */
  input: Shape;
  annotations: ToolAnnotations;
  /** The hub can run it over all projects at once. */
  acrossProjects?: boolean;
  /** The hub also lists it under each recently active project's name. */
  listedPerProject?: boolean;
}

type ToolSpec<Shape extends z.ZodRawShape, Context> = ToolFacts<Shape> & {
  run(args: z.output<z.ZodObject<Shape>>, context: Context): ToolAnswer | Promise<ToolAnswer>;
};

export interface ToolDefinition extends ToolFacts<z.ZodRawShape> {
  /** It works only in a running instance. */
  live: boolean;
  run(args: Record<string, unknown> | undefined, context: CallContext): ToolAnswer | Promise<ToolAnswer>;
}

export interface ResourceDefinition {
  /** `scheme://name`. The hub puts the project between the two. */
  uri: string;
  description: string;
  mimeType: 'text/plain' | 'application/json';
  /** Subscribers are told whenever this changes, so keep ticking values but `5s ago` out of it. */
  read(context: CallContext): Promise<Pick<Answer, 'json' | 'text'>>;
}

export interface PromptDefinition {
  name: string;
  description: string;
  arguments: { name: string; description: string; required?: boolean }[];
  write(args: Record<string, string | undefined>, context: CallContext): Promise<string>;
}

/** What one part of the instance offers. The hub loads these at start, so they import little. */
export interface Feature {
  tools: ToolDefinition[];
  resources?: ResourceDefinition[];
  prompts?: PromptDefinition[];
}

export const READ_ONLY: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };

/** No call waits longer, because some clients give up after a minute. */
export const MAX_WAIT_MS = 50_000;

/** A tool that works with or without an instance. */
export function defineTool<Shape extends z.ZodRawShape>(spec: ToolSpec<Shape, CallContext>): ToolDefinition {
  return {
    ...spec,
    live: false,
    run: (args, context) => spec.run(parseArguments(spec.input, args), context),
  };
}

export function defineLiveTool<Shape extends z.ZodRawShape>(
  spec: ToolSpec<Shape, LiveContext>,
): ToolDefinition {
  const tool = defineTool({
    ...spec,
    run: (args, context) => spec.run(args, { ...context, instance: requireInstance(context) }),
  });
  return { ...tool, live: true };
}

export function requireInstance({ instance, project }: Pick<CallContext, 'instance' | 'project'>): Instance {
  if (instance) return instance;
  const { directory, session } = project.identity;
  const command = session === undefined ? 'devtap' : `devtap --session ${session}`;
  throw new UserError(
    `This needs the project's instance, and none is running. Run \`${command}\` in ${directory}`,
  );
}
