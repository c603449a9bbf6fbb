import type { Client, RequestOptions } from '@modelcontextprotocol/client';
import type { CallToolResult } from '@modelcontextprotocol/server';
import { callsForInstance } from '../instance/catalogue.ts';
import { toResult } from '../mcp/answer.ts';
import { Project } from '../query/project.ts';
import { instanceLiveness, readRegistration } from '../registry/registrations.ts';
import { startInBackground } from '../registry/start-in-background.ts';
import { errorMessage } from '../support/errors.ts';
import { SECOND } from '../support/time.ts';
import type { PromptDefinition, ResourceDefinition } from '../tools/feature.ts';
import { localService, withDelivery } from '../tools/local-service.ts';
import { logsFeature } from '../tools/logs/feature.ts';
import {
  CALLER_META_KEY,
  OVERVIEW_METHOD,
  type Overview,
  overviewSchema,
  type ProjectRequest,
  type ProjectService,
} from '../tools/service.ts';
import { MAX_WAIT_MS, type Tool } from '../tools/tool.ts';
import { HANDSHAKE_TIMEOUT_MS, type InstanceLink } from './instance-link.ts';
import type { ProjectRoute } from './project-route.ts';

/** Above any wait that a tool allows itself, and under the minute after which some clients give up. */
const CALL_TIMEOUT_MS = 57 * SECOND;
const CHECK_SLOW_CALL_MS = SECOND;

const READERS_OF_RUNS = new Set<object>(Object.values(logsFeature).flat());

type Send<T> = (client: Client, meta: Record<string, unknown>, options: RequestOptions) => Promise<T>;

const services = new WeakMap<ProjectRoute, RoutedService>();

/** A route keeps its service, which remembers how far the project's runs have been scanned. */
export function serviceOf(route: ProjectRoute): RoutedService {
  const service = services.get(route) ?? new RoutedService(route);
  services.set(route, service);
  return service;
}

/**
 * Sends calls to a project's instance while that answers, else straight to its store. A call that needs
 * an instance starts one.
 * A shared store is always read here, since the instance may know nothing of it.
 */
class RoutedService implements ProjectService {
  readonly link: InstanceLink;
  readonly project: Project;
  readonly #route: ProjectRoute;
  #starting: Promise<unknown> | undefined;
  #ownService: ProjectService | undefined;

  constructor(route: ProjectRoute) {
    this.#route = route;
    this.link = route.link;
    this.project = new Project(route.identity, route.options);
  }

  /** Whether this call would start an instance, if there were none. */
  async wouldStart(tool: Tool, args: Record<string, unknown>): Promise<boolean> {
    return this.#route.options.settings().hub.startInstances && callsForInstance(tool, args, this.project);
  }

  async callTool(
    tool: Tool,
    args: Record<string, unknown>,
    request: ProjectRequest,
  ): Promise<CallToolResult> {
    const began = performance.now();
    try {
      await this.#startInstanceFor(tool, args);
    } catch (error) {
      if (!READERS_OF_RUNS.has(tool)) return toResult({ text: errorMessage(error), isError: true });
      const { content, isError } = await this.#call(tool, args, request);
      const text = `warning: log files are not being followed. ${errorMessage(error)}`;
      return { content: [...content, { type: 'text', text }], isError };
    }
    // The time that the start took counts towards the longest wait.
    const leftMs = Math.floor(MAX_WAIT_MS - (performance.now() - began));
    const isTooLong =
      typeof args.timeout_ms === 'number' &&
      args.timeout_ms > leftMs + SECOND &&
      args.timeout_ms <= MAX_WAIT_MS;
    return this.#call(tool, isTooLong ? { ...args, timeout_ms: leftMs } : args, request);
  }

  async #startInstanceFor(tool: Tool, args: Record<string, unknown>): Promise<void> {
    const { identity, link } = this.#route;
    if (tool.live || link.state !== 'active') this.#route.updateLink(readRegistration(identity.id));
    // A registration from another container may be stale. Only its socket can tell.
    const isServed =
      link.target && (instanceLiveness(link.target) === 'alive' || (await link.activeClient()));
    if (!isServed && (await this.wouldStart(tool, args))) {
      const { config, store } = this.#route.options;
      this.#starting ??= startInBackground(identity, { config, store })
        .then((registration) => link.update(registration))
        .finally(() => {
          this.#starting = undefined;
        });
      await this.#starting;
    } else if (!tool.live) return;
    // An instance that was only held up may be about to answer its ping.
    if (!(await link.activeClient(HANDSHAKE_TIMEOUT_MS))) await link.stillAnswers();
  }

  async #call(tool: Tool, args: Record<string, unknown>, request: ProjectRequest) {
    if (this.#isReadHere(tool)) return this.#store.callTool(tool, args, request);
    const send: Send<CallToolResult> = (client, _meta, options) =>
      client.request({ method: 'tools/call', params: { name: tool.name, arguments: args, _meta } }, options);
    const attempt = withDelivery(this.project, args, request);
    const forwarded = await this.#forward(send, attempt.request, { patient: tool.live });
    if (forwarded.result) return forwarded.result;
    attempt.giveUp();

    // A call that may have run must not run again.
    if (
      forwarded.fault &&
      (tool.live || !(tool.annotations.readOnlyHint || tool.annotations.idempotentHint))
    ) {
      return this.#refuse(`did not finish the call (${forwarded.fault}), which may have taken effect`);
    }
    if (tool.live && this.link.state !== 'idle')
      return this.#refuse(`is not answering (${this.link.reason ?? 'no handshake yet'})`);
    return this.#store.callTool(tool, args, request);
  }

  async readResource(resource: ResourceDefinition, request: ProjectRequest) {
    if (this.#isReadHere(resource)) return this.#store.readResource(resource, request);
    const { result } = await this.#forward(
      (client, _meta, options) =>
        client.request({ method: 'resources/read', params: { uri: resource.uri, _meta } }, options),
      request,
    );
    return result ?? this.#store.readResource(resource, request);
  }

  async getPrompt(prompt: PromptDefinition, args: Record<string, string>, request: ProjectRequest) {
    if (this.#isReadHere(prompt)) return this.#store.getPrompt(prompt, args, request);
    const { result } = await this.#forward(
      (client, _meta, options) =>
        client.request(
          { method: 'prompts/get', params: { name: prompt.name, arguments: args, _meta } },
          options,
        ),
      request,
    );
    return result ?? this.#store.getPrompt(prompt, args, request);
  }

  async overview(): Promise<Overview> {
    const { result } = await this.#forward(
      (client, _meta, options) =>
        client.request({ method: OVERVIEW_METHOD, params: {} }, overviewSchema, options),
      { caller: { reader: 'hub' }, signal: new AbortController().signal },
    );
    if (result && !this.project.usesDatabase) return result;
    const fromStore = await this.#store.overview();
    return { ...fromStore, ...result, failingTags: fromStore.failingTags };
  }

  #isReadHere(definition: object): boolean {
    const { target } = this.link;
    // One without a control socket was started by an earlier devtap, which knows nothing of edits.
    return READERS_OF_RUNS.has(definition) && (this.project.usesDatabase || (!!target && !target.control));
  }

  get #store(): ProjectService {
    this.#ownService ??= localService(this.project);
    return this.#ownService;
  }

  /** Neither a result nor a fault means that nothing was sent. A `patient` call outwaits missed pings. */
  async #forward<T>(send: Send<T>, { caller, signal, progress }: ProjectRequest, { patient = false } = {}) {
    // An instance that started a moment ago may not have been noticed yet.
    if (this.link.state !== 'active') this.#route.updateLink(readRegistration(this.#route.identity.id));
    const client = await this.link.activeClient();
    if (!client) return {};

    signal.throwIfAborted();
    const call = new AbortController();
    const cancel = () => call.abort(signal.reason);
    signal.addEventListener('abort', cancel);
    const watchdog = setInterval(async () => {
      if (!(await this.link.stillAnswers()) && (!patient || this.link.state === 'dead'))
        call.abort('it stopped answering');
    }, CHECK_SLOW_CALL_MS);
    try {
      const onprogress: RequestOptions['onprogress'] = progress && (({ message = '' }) => progress(message));
      const options = { signal: call.signal, timeout: CALL_TIMEOUT_MS, onprogress };
      return { result: await send(client, { [CALLER_META_KEY]: caller }, options) };
    } catch (error) {
      signal.throwIfAborted();
      return { fault: errorMessage(error) };
    } finally {
      clearInterval(watchdog);
      signal.removeEventListener('abort', cancel);
    }
  }

  #refuse(fault: string): CallToolResult {
    const { name, directory } = this.#route.identity;
    const next = `Its output is still readable. If this lasts, run \`devtap down\` in ${directory}`;
    return toResult({ text: `The instance of ${name} ${fault}. ${next}`, isError: true });
  }
}
