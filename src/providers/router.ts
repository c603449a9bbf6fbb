import {
  type CallToolRequestParams,
  type CallToolResult,
  type CompleteRequestParams,
  type CompleteResult,
  type GetPromptRequestParams,
  type GetPromptResult,
  ProtocolError,
  type ReadResourceRequestParams,
  type ReadResourceResult,
  type Tool,
} from '@modelcontextprotocol/server';
import { failure, toResult } from '../mcp/answer.ts';
import type { McpCall, Unsubscribe } from '../mcp/mount.ts';
import { UserError } from '../support/errors.ts';
import { MINUTE, SECOND, within } from '../support/time.ts';
import { isVisibleTo, pageOf } from './apps.ts';
import type { Fields, Message } from './connection/peer.ts';
import type { Exposed } from './directory.ts';
import type { Fleet } from './fleet.ts';
import { admit, forward, MAX_START_WAIT_MS, unavailable } from './forward.ts';
import { bearsPrefix } from './names.ts';
import type { OwnedResource } from './resource-directory.ts';
import { parseTaskId, unknownTask } from './task-ids.ts';

const MAX_LINKS = 1_000;
/** For so long a URI in a result means that server's resource, even if another lists it too. */
const LINK_PRECEDENCE_MS = MINUTE;
/** A URI does not say whose it is, so a provider that hangs at start would hold up every unknown one. */
const RESOURCE_WAIT_MS = 5 * SECOND;

/** Takes each request to its provider. Undefined means that it is no provider's. */
export class Router {
  readonly #fleet: Fleet;
  /** The servers whose results have linked to a URI, which they need not list. */
  readonly #linked = new Map<string, { server: string; at: number }>();
  /** The server whose app was shown last. */
  #latestApp: string | undefined;

  constructor(fleet: Fleet) {
    this.#fleet = fleet;
  }

  /** `isModel` says that the caller is known to be the model, and not an app's page. */
  async callTool(
    params: CallToolRequestParams,
    call: McpCall,
    isModel: boolean,
  ): Promise<CallToolResult | undefined> {
    try {
      const { name } = params;
      const route =
        this.#fleet.directory.tools.get(name) ??
        (isModel ? undefined : this.#appTool(name)) ??
        (await this.#find(name, () => this.#fleet.directory.tools));
      if (!route || (isModel && !isVisibleTo('model', route.item))) return undefined;
      const { provider, item } = route;
      if (pageOf(item)) this.#latestApp = route.server;
      const request = { method: 'tools/call', params: { ...params, name: item.name } };
      const result = (await forward(provider, request, call, { tool: item })) as CallToolResult;
      this.#noteLinks(result, route.server);
      // Only the 2026 protocol allows structured content that is no object.
      if (result.structuredContent === undefined || call.session.era === 'modern') return result;
      return call.session.server.projectCallToolResult(result, item.outputSchema);
    } catch (error) {
      if (error instanceof UserError) return toResult(failure(error));
      throw error;
    }
  }

  async getPrompt(params: GetPromptRequestParams, call: McpCall): Promise<GetPromptResult | undefined> {
    const route = await this.#find(params.name, () => this.#fleet.directory.prompts);
    if (!route) return undefined;
    const request = { method: 'prompts/get', params: { ...params, name: route.item.name } };
    return (await forward(route.provider, request, call)) as GetPromptResult;
  }

  async readResource(
    params: ReadResourceRequestParams,
    call: McpCall,
  ): Promise<ReadResourceResult | undefined> {
    return this.#withResource(params.uri, async ({ provider, uri }) => {
      const request = { method: 'resources/read', params: { ...params, uri } };
      const result = (await forward(provider, request, call)) as ReadResourceResult;
      if (uri === params.uri || !Array.isArray(result.contents)) return result;
      const contents = result.contents.map((part) =>
        part.uri === uri ? { ...part, uri: params.uri } : part,
      );
      return { ...result, contents };
    });
  }

  subscribe(exposed: string, onUpdated: () => void): Promise<Unsubscribe | undefined> {
    return this.#withResource(exposed, async ({ provider, uri }) => {
      await admit(provider, provider.main);
      return provider.followed.add(uri, onUpdated);
    });
  }

  async complete(params: CompleteRequestParams, call: McpCall): Promise<CompleteResult | undefined> {
    const { ref } = params;
    const route =
      ref.type === 'ref/prompt'
        ? await this.#find(ref.name, () => this.#fleet.directory.prompts)
        : await this.#withResource(ref.uri, async (found) => found);
    if (!route) return undefined;
    const { provider } = route;
    if (!(await admit(provider, provider.main)).server.capabilities.completions) return undefined;
    const own = 'item' in route ? { ...ref, name: route.item.name } : { ...ref, uri: route.uri };
    return (await forward(
      provider,
      { method: 'completion/complete', params: { ...params, ref: own } },
      call,
    )) as CompleteResult;
  }

  /** Asks about a task, or changes it, at the server that runs it. */
  async forwardTask({ method, params }: Message, call: McpCall): Promise<Fields> {
    const task = parseTaskId(params?.taskId);
    const provider = this.#fleet.providers.find(({ spec }) => spec.name === task?.server);
    if (!task || !provider) throw unknownTask();
    return forward(provider, { method, params: { ...params, taskId: task.id } }, call, { turn: task.turn });
  }

  /** A call does not say which page it comes from, so of two servers with that tool the one shown last gets it. */
  #appTool(name: string): Exposed<Tool> | undefined {
    const { appTools } = this.#fleet.directory;
    const candidates = appTools.get(name) ?? [];
    const latest = this.#fleet.providers.find(({ spec }) => spec.name === this.#latestApp);
    // If that server's tool is blocked, the call must not go to another's.
    const isLatests = latest?.listings.catalogue.tools.items.some((tool) => tool.name === name);
    return isLatests ? candidates.find(({ provider }) => provider === latest) : candidates[0];
  }

  /** A name that is not known yet may be that of a provider that is starting, or has just announced a change. */
  async #find<Item>(
    name: string,
    routes: () => Map<string, Exposed<Item>>,
  ): Promise<Exposed<Item> | undefined> {
    const known = routes().get(name);
    if (known) return known;
    const candidates = this.#fleet.providers.filter(({ spec }) => bearsPrefix(name, spec.prefix));
    const looks = candidates.map(async (provider) => {
      if (provider.spec.prefix && provider.main?.waitsForCall) provider.main.retryNow();
      await provider.started();
      await Promise.all([provider.listings.settled, provider.readExpiredLists(['tools', 'prompts'])]);
      if (!routes().has(name)) throw new Error('not there');
    });
    await within(
      MAX_START_WAIT_MS,
      Promise.any(looks).catch(() => {}),
    );
    const found = routes().get(name);
    const likeliest = candidates.toSorted((a, b) => b.spec.prefix.length - a.spec.prefix.length)[0];
    if (!found && likeliest?.spec.prefix && likeliest.main?.state !== 'active') throw unavailable(likeliest);
    return found;
  }

  async #withResource<T>(uri: string, use: (route: OwnedResource) => Promise<T>): Promise<T | undefined> {
    if (!this.#owner(uri)) await this.#fleet.started(RESOURCE_WAIT_MS);
    const owner = this.#owner(uri);
    if (owner) return use(owner);
    const guesses = this.#fleet.directory.resources.guesses(uri);
    for (const guess of guesses) {
      try {
        return await use(guess);
      } catch (error) {
        if (guesses.length === 1 || !(error instanceof ProtocolError)) throw error;
      }
    }
    return undefined;
  }

  #owner(uri: string): OwnedResource | undefined {
    const { directory, providers } = this.#fleet;
    const link = this.#linked.get(uri);
    const provider = providers.find(({ spec }) => spec.name === link?.server);
    const owner = directory.resources.owner(uri);
    const isFresh = link && Date.now() - link.at < LINK_PRECEDENCE_MS;
    return provider && (isFresh || !owner) ? { provider, uri } : owner;
  }

  #noteLinks({ content }: CallToolResult, server: string): void {
    for (const block of Array.isArray(content) ? content : []) {
      if (block?.type === 'resource_link') this.#linked.set(block.uri, { server, at: Date.now() });
    }
    for (const oldest of this.#linked.keys()) {
      if (this.#linked.size <= MAX_LINKS) break;
      this.#linked.delete(oldest);
    }
  }
}
