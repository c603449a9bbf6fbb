import { aliasesOf, type TransportConfig } from '../config/providers/spec.ts';
import { quoteCommand } from '../support/format.ts';
import { MASKED } from '../support/mask.ts';
import { ALL_KINDS } from './catalogue.ts';
import { FAILURES_UNTIL_OPEN } from './circuit.ts';
import type { Provider } from './provider.ts';
import { signInOf } from './sign-in/saved.ts';

export const MAX_OPEN_CALLS = 1_000;
const MAX_PROBLEMS_SHOWN = 10;

export function stateOf({ spec, main, circuit, isClosed }: Provider): {
  state: string;
  reason?: string;
  retryAt?: number;
} {
  if (spec.off) return spec.off;
  if (isClosed || !main) return { state: 'stopped', reason: 'its entry was changed or removed' };
  if (main.state !== 'active' || !circuit.isOpen) return main;
  const reason = `${FAILURES_UNTIL_OPEN} calls in a row failed, the last because ${circuit.reason}`;
  return { state: 'circuit_open', reason, retryAt: circuit.retryAt };
}

export function openCallsOf({ links, counts }: Provider): number {
  return links.reduce((open, { relays }) => open + relays.size, counts.waiting);
}

export type ServerReport = ReturnType<typeof reportOn>;

/** How a provider is doing, without its secrets. */
export function reportOn(provider: Provider, { outputLines }: { outputLines: number }) {
  const { spec, main, links, counts, mask } = provider;
  const { state, reason, retryAt } = stateOf(provider);
  const { tools, prompts, resources, resourceTemplates } = provider.listings.catalogue;
  const offered = new Set(tools.items.map(({ name }) => name));
  const pingMs = main?.health?.pingMs;
  const stderr = outputLines > 0 ? provider.output.lines(outputLines, mask) : [];
  const problems = problemsOf(provider, offered).map(mask);
  return {
    name: spec.name,
    state,
    reason: reason && mask(reason),
    retry_at: retryAt ? new Date(retryAt).toISOString() : undefined,
    transport: spec.transports[0]?.transport.replace('either', 'http'),
    protocol: main?.connection?.server.protocolVersion,
    pid: main?.connection?.pid,
    ping_ms: pingMs === undefined ? undefined : Number(pingMs.toFixed(1)),
    tools: [...offered].flatMap((name) => aliasesOf(name, spec)).length,
    resources: resources.items.length + resourceTemplates.items.length,
    prompts: prompts.items.length,
    calls: counts.calls,
    errors: counts.errors,
    in_flight: openCallsOf(provider),
    restarts: Math.max(0, ...links.map(({ restarts }) => restarts)),
    dropped_notifications: counts.dropped || undefined,
    expose: spec.expose === 'proxy' ? spec.expose : undefined,
    kits: spec.kits.length > 0 ? spec.kits : undefined,
    notes: spec.notes && mask(spec.notes),
    problems: problems.length > 0 ? problems : undefined,
    stderr: stderr.length > 0 ? stderr : undefined,
  };
}

/** What the report on a single provider adds. */
export function detailsOf({ spec, main, mask }: Provider) {
  const { serverInfo, instructions } = main?.connection?.server ?? {};
  const [config] = spec.transports;
  return {
    prefix: spec.prefix,
    file: spec.origin.file,
    runs: config && mask(describeTransport(config, mask)),
    server: serverInfo,
    instructions: typeof instructions === 'string' ? mask(instructions) : undefined,
  };
}

function problemsOf({ spec, links, main, listings, loginCommand }: Provider, offered: Set<string>): string[] {
  const isUp = main?.state === 'active';
  const { wantedScope } = isUp ? signInOf(spec) : {};
  const all = [
    ...(wantedScope ? [`some calls need more access (${wantedScope}). To grant it: ${loginCommand}`] : []),
    ...ALL_KINDS.flatMap((kind) => listings.catalogue[kind].problems),
    ...(spec.tools ?? []).flatMap(({ upstream }) =>
      isUp && !offered.has(upstream) ? `its "tools" names ${upstream}, which it does not offer` : [],
    ),
    ...spec.blockedTools.flatMap((name) =>
      isUp && !offered.has(name) && !spec.tools?.some(({ alias }) => alias === name)
        ? `it offers no tool ${name} to block. Use the server's own name for it`
        : [],
    ),
    ...links.flatMap(({ reason }, turn) =>
      isUp && reason ? `turn ${turn + 1} of its env is down: ${reason}` : [],
    ),
  ];
  const more = all.length - MAX_PROBLEMS_SHOWN;
  return more > 0 ? [...all.slice(0, MAX_PROBLEMS_SHOWN), `and ${more} more`] : all;
}

function describeTransport(config: TransportConfig, mask: (text: string) => string): string {
  if (config.transport === 'stdio') return quoteCommand([config.command, ...config.args].map(mask));
  const { origin, pathname, search } = new URL(config.url);
  // Some services put the key in the path.
  return origin + pathname.replace(/[\w-]{20,}/g, MASKED) + (search && `?${MASKED}`);
}
