import type {
  CallToolRequestParams,
  CallToolResult,
  CompleteRequestParams,
  CompleteResult,
  GetPromptRequestParams,
  GetPromptResult,
  InputRequiredResult,
  Prompt,
  ProtocolEra,
  ReadResourceRequestParams,
  ReadResourceResult,
  Resource,
  ResourceTemplateType,
  Server,
  ServerContext,
  Tool,
} from '@modelcontextprotocol/server';

/** One client's connection. Mounts key their per-client state by it. */
export interface Session {
  server: Server;
  era: ProtocolEra;
  /** False over stateless HTTP, where each request is a session of its own. */
  stateful: boolean;
}

export interface McpCall {
  session: Session;
  context: ServerContext;
  /**
   * Runs `callback` once: with true when this request's result has been written to the client, and with false if the
   * request is cancelled, ends in a protocol error, or loses its connection first.
   */
  onSettled(callback: (isDelivered: boolean) => unknown): void;
}

export type ListName = 'tools' | 'resources' | 'prompts';

export type Unsubscribe = () => void;

type Listed<T> = T[] | Promise<T[]>;

/** Undefined means "not mine", and the next mount is asked. */
type Answered<T> = Promise<T | undefined>;

/** A part of what an MCP server offers. One mount serves any number of sessions, over any transport. */
export interface Mount {
  listTools?(call: McpCall): Listed<Tool>;
  callTool?(params: CallToolRequestParams, call: McpCall): Answered<CallToolResult | InputRequiredResult>;
  listResources?(call: McpCall): Listed<Resource>;
  listResourceTemplates?(call: McpCall): Listed<ResourceTemplateType>;
  readResource?(
    params: ReadResourceRequestParams,
    call: McpCall,
  ): Answered<ReadResourceResult | InputRequiredResult>;
  subscribe?(uri: string, onUpdated: () => void): Answered<Unsubscribe>;
  listPrompts?(call: McpCall): Listed<Prompt>;
  getPrompt?(params: GetPromptRequestParams, call: McpCall): Answered<GetPromptResult | InputRequiredResult>;
  complete?(params: CompleteRequestParams, call: McpCall): Answered<CompleteResult>;
  onListChanged?(listener: (list: ListName) => void): Unsubscribe;
  /** Adds capabilities and handlers of its own to each session's server. */
  extend?(session: Session, callOf: (context: ServerContext) => McpCall): void;
  /** Called for each stateful session before it connects. The result is called when that session ends. */
  attach?(session: Session): Unsubscribe;
}

export interface FinishedCall {
  tool: string;
  failed: boolean;
  ms: number;
}

/** All that one server offers. */
export interface Offer {
  instructions: string;
  mounts: Mount[];
  /** Announced in the handshake, as the experimental capability `devtap`. */
  identity?: Record<string, string | number>;
  /** Adds handlers of its own to each session's server. */
  extend?(server: Server): void;
  /** Hears of each call to a tool that exists. */
  onToolCall?(call: FinishedCall): void;
}

/** The answer of the first mount that has one. */
export async function firstAnswer<T>(mounts: Mount[], ask: (mount: Mount) => Answered<T> | undefined) {
  for (const mount of mounts) {
    const answer = await ask(mount);
    if (answer !== undefined) return answer;
  }
  return undefined;
}
