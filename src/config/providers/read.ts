import { isDeepStrictEqual } from 'node:util';
import { errorMessage, UserError } from '../../support/errors.ts';
import { listSome } from '../../support/format.ts';
import { didYouMean } from '../../support/suggest.ts';
import { isRecord } from '../../support/values.ts';
import type { JsoncDocument } from '../jsonc.ts';
import { DEFAULT_SETTINGS } from '../settings-values.ts';
import { entriesOf, type WrittenEntry } from './entries.ts';
import { loadedKits, readKit } from './kits.ts';
import { resolveEntry, unknownKeysOf } from './resolve.ts';
import type { ProviderSpec } from './spec.ts';

const MAX_PROVIDERS = 200;

const FILE_KEYS = [...Object.keys(DEFAULT_SETTINGS), 'mcpServers', 'servers', 'categories', 'kits'];

export interface ProvidersConfig {
  specs: ProviderSpec[];
  /** Faults that may hide entries. An entry's own fault is in its spec. */
  errors: string[];
  warnings: string[];
}

/** The providers of a config file and of the kits that it has loaded. `project` is the folder that `${project}` means. */
export function readProviders(config: JsoncDocument, project?: string): ProvidersConfig {
  if (!isRecord(config.value)) {
    return { specs: [], errors: [`${config.locate([])}: the file must hold one { object }.`], warnings: [] };
  }
  const own = entriesOf(config);
  const fromKits = kitEntries(config);
  const errors = [...own.errors, ...fromKits.errors];
  const warnings = mistypedKeys(config, Object.keys(config.value));
  const all: (WrittenEntry & { kit?: string })[] = [...own.entries, ...fromKits.entries];

  const taken = new Map<string, { spec: ProviderSpec; written: WrittenEntry }>();
  for (const written of all) {
    const name = uniqueName(written, all);
    const first = taken.get(name);
    const spec = first?.spec ?? { ...resolveEntry(written, project), name };
    const position = () => written.document.locate(written.path);
    if (written.kit) spec.kits.push(written.kit);
    if (first) {
      if (isDeepStrictEqual(first.written.value, written.value)) continue;
      const other = first.written.document.locate(first.written.path);
      warnings.push(
        `${position()}: this "${name}" is ignored, as ${other} has that name. Rename one to use both.`,
      );
    } else if (taken.size === MAX_PROVIDERS) {
      errors.push(`${position()}: at most ${MAX_PROVIDERS} servers are read. Move the rest into kits.`);
      break;
    } else {
      taken.set(name, { spec, written });
      if (spec.off?.state !== 'invalid') warnings.push(...unknownKeysOf(written));
    }
  }
  return { specs: [...taken.values()].map(({ spec }) => spec), errors, warnings };
}

/** Every error, with those of single entries. */
export function errorsOf({ specs, errors }: ProvidersConfig): string[] {
  return [...errors, ...specs.flatMap(({ off }) => (off?.state === 'invalid' ? off.reason : []))];
}

export function serverNamed<Server extends { name: string }>(name: string, servers: Server[]): Server {
  const found = servers.find((server) => server.name === name);
  if (found) return found;
  const names = servers.map((server) => server.name);
  const others = names.length > 0 ? ` There are: ${listSome(names)}.` : ' None is configured.';
  throw new UserError(`there is no server "${name}".${didYouMean(name, names) || others}`);
}

/** Two categories may each have a provider of one name. */
function uniqueName({ name, category }: WrittenEntry, all: WrittenEntry[]): string {
  const isShared = category && all.some((other) => other.name === name && other.category !== category);
  return isShared ? `${category}_${name}` : name;
}

function kitEntries(config: JsoncDocument) {
  const entries: (WrittenEntry & { kit: string })[] = [];
  const errors: string[] = [];
  const attempt = (read: () => void) => {
    try {
      read();
    } catch (error) {
      errors.push(errorMessage(error));
    }
  };
  attempt(() => {
    for (const kit of loadedKits(config)) {
      attempt(() => {
        const content = readKit(config.path, kit);
        entries.push(...content.entries.map((entry) => ({ ...entry, kit })));
        errors.push(...content.errors);
      });
    }
  });
  return { entries, errors };
}

/** A client's own config file has many keys that mean nothing here, so only near misses are told. */
function mistypedKeys(config: JsoncDocument, keys: string[]): string[] {
  return keys.flatMap((key) => {
    const hint = FILE_KEYS.includes(key) ? '' : didYouMean(key, FILE_KEYS);
    return hint ? `${config.locate([key])}: unknown key "${key}" is ignored.${hint}` : [];
  });
}
