import type { CallToolResult, GetPromptResult, ReadResourceResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import type { Delivery } from '../query/reader.ts';
import { isRecord } from '../support/values.ts';
import type { PromptDefinition, ResourceDefinition } from './feature.ts';
import type { Tool } from './tool.ts';

/** Who is asking, and how. A hub sends it along to the instance in `_meta`. */
export const callerSchema = z.object({
  reader: z.string(),
  /** What the caller puts before a tool's name. */
  toolPrefix: z.string().optional(),
  /** What the caller must pass to reach this project again. */
  instanceId: z.string().optional(),
  budget: z.number().optional(),
  /** The caller names the project itself, in an answer that covers several. */
  isUnsigned: z.boolean().optional(),
  /** The process that writes the answer to the client. A cursor moves for good only once it has. */
  hub: z.custom<Delivery>((value) => isRecord(value) && typeof value.pid === 'number').optional(),
});

export type Caller = z.output<typeof callerSchema>;

export const CALLER_META_KEY = 'devtap/caller';
/** Marks a result that has nothing to report. */
export const EMPTY_META_KEY = 'devtap/empty';
export const OVERVIEW_METHOD = 'devtap/overview';

export const overviewSchema = z.object({
  failingTags: z.array(z.string()),
  /** The instance's resident memory. */
  memoryBytes: z.number().optional(),
  /** Queue depths and counts of what was dropped. */
  gauges: z.array(z.object({ name: z.string(), value: z.number(), limit: z.number().optional() })),
});

export type Overview = z.output<typeof overviewSchema>;

export interface ProjectRequest {
  caller: Caller;
  signal: AbortSignal;
  onSettled?(callback: (isDelivered: boolean) => unknown): void;
  progress?: (message: string) => void;
}

/** One project's tools, resources and prompts, wherever they run: here, or in its instance. */
export interface ProjectService {
  callTool(tool: Tool, args: Record<string, unknown>, request: ProjectRequest): Promise<CallToolResult>;
  readResource(resource: ResourceDefinition, request: ProjectRequest): Promise<ReadResourceResult>;
  getPrompt(
    prompt: PromptDefinition,
    args: Record<string, string>,
    request: ProjectRequest,
  ): Promise<GetPromptResult>;
  overview(): Promise<Overview>;
}
