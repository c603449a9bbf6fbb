import type { Prompt, Tool } from '@modelcontextprotocol/server';
import { aliasesOf } from '../config/providers/spec.ts';
import { isRecord } from '../support/values.ts';
import { assignNames, type NameRequest } from './names.ts';
import type { Provider } from './provider.ts';
import { ResourceDirectory } from './resource-directory.ts';

/** A tool or prompt that the hub exposes. `item` is the provider's own definition. */
export interface Exposed<Item> extends NameRequest {
  provider: Provider;
  item: Item;
}

/** All that the providers offer, under the names that clients see. Made anew after each change. */
export class Directory {
  readonly tools: Map<string, Exposed<Tool>>;
  readonly prompts: Map<string, Exposed<Prompt>>;
  readonly resources: ResourceDirectory;
  readonly listedTools: Tool[] = [];
  /** Those of providers with `"expose": "proxy"`. */
  readonly unlistedTools: Tool[] = [];
  readonly listedPrompts: Prompt[];

  constructor(providers: Provider[], isReserved: (name: string) => boolean) {
    this.tools = assignNames(providers.flatMap(toolRoutes), isReserved);
    this.prompts = assignNames(providers.flatMap(promptRoutes), isReserved);
    this.resources = new ResourceDirectory(providers);
    for (const [name, { item, provider }] of this.tools) {
      (provider.spec.expose === 'proxy' ? this.unlistedTools : this.listedTools).push(exposed(item, name));
    }
    this.listedPrompts = [...this.prompts].map(([name, { item }]) => ({ ...item, name }));
  }
}

function routeTo<Item>(provider: Provider, item: Item, name: string): Exposed<Item> {
  return { provider, item, name, server: provider.spec.name, prefix: provider.spec.prefix };
}

function toolRoutes(provider: Provider): Exposed<Tool>[] {
  return provider.listings.catalogue.tools.items.flatMap((tool) =>
    aliasesOf(tool.name, provider.spec).map((name) => routeTo(provider, tool, name)),
  );
}

function promptRoutes(provider: Provider): Exposed<Prompt>[] {
  return provider.listings.catalogue.prompts.items.map((prompt) => routeTo(provider, prompt, prompt.name));
}

function exposed(tool: Tool, name: string): Tool {
  const { inputSchema, outputSchema, execution } = tool;
  return {
    ...tool,
    name,
    inputSchema: withObjectProperties(inputSchema),
    ...(outputSchema && { outputSchema: withObjectProperties(outputSchema) }),
    // The hub runs a provider's tasks itself.
    ...(execution?.taskSupport && { execution: { ...execution, taskSupport: 'forbidden' } }),
  };
}

/** Older SDK clients refuse the whole list if a property's schema is `true` or `false`. This means the same. */
function withObjectProperties<Schema extends Record<string, unknown>>(schema: Schema): Schema {
  const entries = isRecord(schema.properties) ? Object.entries(schema.properties) : [];
  if (entries.every(([, part]) => isRecord(part))) return schema;
  const spelledOut = entries.map(([key, part]) => [
    key,
    isRecord(part) ? part : part === false ? { not: {} } : {},
  ]);
  return { ...schema, properties: Object.fromEntries(spelledOut) };
}
