import { join } from 'node:path';
import * as z from 'zod';
import { JsoncDocument } from './jsonc.ts';
import { eventsConfig } from './project/events.ts';
import { processesConfig } from './project/processes.ts';
import { proxyConfig } from './project/proxy.ts';
import { WatchedConfig } from './watched-config.ts';

export const CONFIG_FILE = 'devtap.jsonc';

/** `devtap.jsonc`. Each part of the instance brings its own keys. */
export const projectConfigSchema = z.strictObject({
  $schema: z.string().optional(),
  ...processesConfig,
  ...eventsConfig,
  ...proxyConfig,
});

export type ProjectConfig = z.output<typeof projectConfigSchema>;

export function watchProjectConfig(directory: string): WatchedConfig<ProjectConfig> {
  return new WatchedConfig(join(directory, CONFIG_FILE), (document) => document.parse(projectConfigSchema));
}

export function readProjectConfig(directory: string): ProjectConfig {
  return JsoncDocument.read(join(directory, CONFIG_FILE)).parse(projectConfigSchema);
}
