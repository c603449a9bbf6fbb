import { isRecord } from '../support/values.ts';
import type { JsoncDocument } from './jsonc.ts';
import type { StoreSettings } from './store-settings.ts';

// Apart from the schema, so that a command which finds no setting in the config file need not load zod.

export const DEFAULT_SETTINGS = {
  store: { backend: 'file', timeoutMs: 1_500, exitWaitMs: 4_000 } as StoreSettings,
  secrets: { patterns: [] as string[] },
  hub: {
    listedProjects: 8,
    startInstances: true,
    pingIntervalMs: 10_000,
    registryUrl: 'https://registry.modelcontextprotocol.io',
    npmUrl: 'https://registry.npmjs.org',
  },
};

export type Settings = typeof DEFAULT_SETTINGS & Record<string, unknown>;

/** Most files have only MCP servers, if anything. Secret patterns count wherever they have been put. */
export function mayHaveSettings({ text, value }: JsoncDocument): boolean {
  return (
    !isRecord(value) || text.includes('patterns') || Object.keys(DEFAULT_SETTINGS).some((key) => key in value)
  );
}

/** Why the file is not in force, for the settings that stand in for it. */
export const faults = new WeakMap<Settings, string>();

/** What a reader must be told when these settings stand in for a broken file. */
export function configWarning(settings: Settings): string | undefined {
  const [fault] = faults.get(settings)?.split('\n') ?? [];
  return fault && `the config is broken, so its settings and some secret patterns may be off: ${fault}`;
}
