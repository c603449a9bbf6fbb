import type { Answer } from '../mcp/answer.ts';
import type { CallContext } from './context.ts';
import type { Tool } from './tool.ts';

export interface ResourceDefinition<Context = CallContext> {
  /** `scheme://name`. The hub puts the project between the two. */
  uri: string;
  description: string;
  mimeType: 'text/plain' | 'application/json';
  /** Subscribers are told whenever this changes, so keep ticking values but `5s ago` out of it. */
  read(context: Context): Promise<Pick<Answer, 'json' | 'text'>>;
}

export interface PromptDefinition<Context = CallContext> {
  name: string;
  description: string;
  arguments: { name: string; description: string; required?: boolean }[];
  write(args: Record<string, string | undefined>, context: Context): Promise<string>;
}

/** Tools, resources and prompts that belong together. */
export interface Feature<Context = CallContext> {
  tools: Tool<Context>[];
  resources?: ResourceDefinition<Context>[];
  prompts?: PromptDefinition<Context>[];
}
