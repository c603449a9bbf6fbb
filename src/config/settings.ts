import * as z from 'zod';
import { configFile } from '../support/paths.ts';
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

export function watchSettings(configFlag?: string): WatchedConfig<Settings> {
  return new WatchedConfig(configFile(configFlag), (document) => document.parse(settingsSchema));
}
