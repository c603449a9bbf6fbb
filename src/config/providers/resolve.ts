import { errorMessage } from '../../support/errors.ts';
import { didYouMean } from '../../support/suggest.ts';
import { MINUTE, SECOND } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';
import { splitCommand } from './command.ts';
import type { WrittenEntry } from './entries.ts';
import { entrySchema, type ServerEntry } from './schema.ts';
import type { ProviderSpec } from './spec.ts';
import { transportsOf } from './transports.ts';
import { PROJECT } from './variables.ts';

const DEFAULTS = { timeoutMs: 5 * MINUTE, startTimeoutMs: MINUTE, maxMessageBytes: 10_000_000 };

/** What other MCP tools keep in an entry, and devtap has no use for. */
const FOREIGN_KEYS = ['alwaysAllow', 'autoApprove', 'description', 'kits', 'source', 'trust'];

const OWN_HUB = "it is devtap's own hub";

/** Never throws: a bad entry becomes a spec that is off, with the error as its reason. */
export function resolveEntry(written: WrittenEntry, project = process.cwd()): ProviderSpec {
  const { name, category, document, path } = written;
  const bare: ProviderSpec = {
    ...DEFAULTS,
    name,
    prefix: category ? `${category}_${name}` : name,
    origin: { file: document.path, path },
    kits: [],
    transports: [],
    cacheKey: '',
    secrets: [],
    blockedTools: [],
    expose: 'direct',
  };
  try {
    const entry = document.parse(entrySchema, path);
    const spec = { ...bare, prefix: entry.prefix ?? bare.prefix, notes: entry.notes ?? undefined };
    if (entry.enabled === false || entry.disabled) {
      return { ...spec, off: { state: 'disabled', reason: 'it is disabled in the config' } };
    }
    if (isOwnHub(entry)) return { ...spec, off: { state: 'skipped', reason: OWN_HUB } };
    const { transports, secrets } = transportsOf(entry, written, project);
    const inAnyProject = (key: string, value: unknown) =>
      key === 'cwd' && value === project && entry.cwd?.startsWith('$') ? PROJECT : value;
    return {
      ...spec,
      transports,
      secrets,
      cacheKey: JSON.stringify(transports, inAnyProject),
      blockedTools: blockedTools(entry),
      tools: chosenTools(entry),
      expose: entry.expose ?? 'direct',
      protocol: entry.protocol,
      timeoutMs: timeoutOf(entry),
      startTimeoutMs: entry.startTimeoutMs ?? DEFAULTS.startTimeoutMs,
      maxMessageBytes: entry.maxMessageBytes ?? DEFAULTS.maxMessageBytes,
    };
  } catch (error) {
    const reason = [errorMessage(error), ...unknownKeysOf(written)].join('\n');
    return { ...bare, off: { state: 'invalid', reason } };
  }
}

/** These are no errors, since files written for other tools must load. */
export function unknownKeysOf({ document, path, value }: WrittenEntry): string[] {
  const known = Object.keys(entrySchema.shape);
  return Object.keys(isRecord(value) ? value : {})
    .filter((key) => !known.includes(key) && !FOREIGN_KEYS.includes(key))
    .map(
      (key) =>
        `${document.locate([...path, key])}: unknown key "${key}" is ignored.${didYouMean(key, known)}`,
    );
}

export function isOwnHub({ command, args }: Pick<ServerEntry, 'command' | 'args'>): boolean {
  const words = [...splitCommand(command ?? ''), ...(args ?? [])].map(String);
  const program = words.findIndex((word) => /(^|[/\\])devtap(@[^/\\]+|\.\w+)?$/i.test(word));
  const rest = ` ${words.slice(program + 1).join(' ')} `;
  return program >= 0 && / (--hub|hub serve) /.test(rest);
}

function blockedTools({ tools, disabledTools, excludeTools, disabled_tools }: ServerEntry): string[] {
  const hidden = (tools ?? []).flatMap((choice) =>
    typeof choice !== 'string' && choice.enabled === false ? choice.upstream : [],
  );
  return [hidden, disabledTools ?? [], excludeTools ?? [], disabled_tools ?? []].flat();
}

function chosenTools(entry: ServerEntry): ProviderSpec['tools'] {
  const tools: ServerEntry['tools'] = entry.tools ?? entry.includeTools ?? entry.enabled_tools;
  if (!tools || tools.includes('*')) return undefined;
  return tools
    .map((choice) => (typeof choice === 'string' ? { upstream: choice } : choice))
    .filter(({ enabled }) => enabled !== false)
    .map(({ upstream, alias }) => ({ upstream, alias: alias ?? upstream }));
}

/** Some clients' files give `timeout` in seconds, and others in milliseconds. */
function timeoutOf({ timeoutMs, timeout }: ServerEntry): number {
  if (timeoutMs || !timeout) return timeoutMs ?? DEFAULTS.timeoutMs;
  return Math.min(timeout < 1_000 ? timeout * SECOND : timeout, 2 ** 31 - 1);
}
