import type { Tool, ToolAnnotations } from '@modelcontextprotocol/server';
import type * as z from 'zod';
import { type Answer, failure, toResult } from './answer.ts';
import { inputSchemaOf, parseArguments } from './arguments.ts';
import type { McpCall, Mount } from './mount.ts';

interface Spec<Shape extends z.ZodRawShape, Args, Context> {
  name: string;
  description: string;
  input: Shape;
  annotations: ToolAnnotations;
  run(args: Args, context: Context, call: McpCall): Answer | Promise<Answer>;
}

/** A tool that a server answers by itself, given a `Context`. */
export type OwnTool<Context> = Spec<z.ZodRawShape, Record<string, unknown> | undefined, Context>;

export function defineOwnTool<Shape extends z.ZodRawShape, Context>(
  spec: Spec<Shape, z.output<z.ZodObject<Shape>>, Context>,
): OwnTool<Context> {
  return { ...spec, run: (args, context, call) => spec.run(parseArguments(spec.input, args), context, call) };
}

export function ownToolsMount<Context>(tools: OwnTool<Context>[], context: Context): Mount {
  return {
    listTools: () => tools.map(listedTool),
    async callTool({ name, arguments: args }, call) {
      const tool = tools.find((candidate) => candidate.name === name);
      try {
        return tool && toResult(await tool.run(args, context, call));
      } catch (error) {
        return toResult(failure(error));
      }
    },
  };
}

type Listable = Omit<OwnTool<never>, 'run'>;

const listed = new WeakMap<Listable, Tool>();

export function listedTool(tool: Listable): Tool {
  const { name, description, input, annotations } = tool;
  const entry = listed.get(tool) ?? { name, description, inputSchema: inputSchemaOf(input), annotations };
  listed.set(tool, entry);
  return entry;
}
