import * as z from 'zod';
import { configFile } from '../support/paths.ts';
import { readTextFile } from '../support/text-file.ts';
import { regexSource } from './regex-source.ts';
import { storeSettingsSchema } from './store-settings.ts';
import { WatchedConfig } from './watched-config.ts';

/** The user's config file, less its providers: those load apart, so that a bad one costs no setting. */
export const settingsSchema = z.looseObject({
  store: storeSettingsSchema,
  secrets: z
    .strictObject({
      patterns: z.array(regexSource).max(100).default([]).describe('Regexes for further secrets to mask.'),
    })
    .prefault({}),
  hub: z
    .strictObject({
      listedProjects: z
        .int()
        .min(0)
        .max(50)
        .default(8)
        .describe('How many recently active projects get their own tool names in the list.'),
      startInstances: z
        .boolean()
        .default(true)
        .describe("Start a project's instance in the background when a tool needs it."),
      pingIntervalMs: z.int().min(50).max(600_000).default(10_000).describe('Time between health checks.'),
      registryUrl: z
        .url()
        .default('https://registry.modelcontextprotocol.io')
        .describe('The MCP registry that servers_search asks.'),
      npmUrl: z
        .url()
        .default('https://registry.npmjs.org')
        .describe('The npm registry that servers_search asks.'),
    })
    .prefault({}),
});

export type Settings = z.output<typeof settingsSchema>;

/** Why the file is not in force, for the settings that stand in for it. */
const faults = new WeakMap<Settings, string>();

/** While the file is broken, the last good settings stay, and gain every secret pattern that can be made out. */
export function watchSettings(configFlag?: string): WatchedConfig<Settings> {
  const config = new WatchedConfig(configFile(configFlag), (document) => document.parse(settingsSchema));
  const standIn = (fault: string) => {
    const patterns = [...new Set([...config.value.secrets.patterns, ...salvagePatterns(config.path)])];
    config.value = { ...config.value, secrets: { patterns } };
    faults.set(config.value, fault);
  };
  if (config.error) standIn(config.error);
  return config.on('invalid', standIn);
}

/** What a reader must be told when these settings stand in for a broken file. */
export function configWarning(settings: Settings): string | undefined {
  const [fault] = faults.get(settings)?.split('\n') ?? [];
  return fault && `the config is broken, so its settings and some secret patterns may be off: ${fault}`;
}

/**
 * The strings in the list after the key `patterns`, wherever a missing bracket has left that. They are taken as
 * written, since the usual slip is a backslash that is not doubled. One that is no regex is taken as plain text.
 */
function salvagePatterns(path: string): string[] {
  let text: string;
  try {
    text = readTextFile(path)?.text ?? '';
  } catch {
    return [];
  }
  const tokens = text.match(/"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\/\/.*|\/\*.*?\*\/|\w+|[:\]}]/g) ?? [];
  const patterns: string[] = [];
  let inList = false;
  for (const [index, token] of tokens.entries()) {
    const isKey = tokens[index + 1] === ':';
    if (isKey) inList = /^["']?patterns?["']?$/i.test(token);
    else if (token === ']' || token === '}') inList = false;
    else if (inList && /^["']../.test(token)) patterns.push(token.slice(1, -1).replace(/\\(["\\])/g, '$1'));
  }
  return patterns.map((source) =>
    regexSource.safeParse(source).success ? source : source.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'),
  );
}
