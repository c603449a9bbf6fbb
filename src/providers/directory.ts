import type { Prompt, Tool } from '@modelcontextprotocol/server';
import { aliasesOf } from '../config/providers/spec.ts';
import { withNumbersOf } from '../mcp/exact-json.ts';
import { isRecord } from '../support/values.ts';
import { forAppOnly, isVisibleTo, pageOf, withPage } from './apps.ts';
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
  /** The tools of servers with an app, by their own names, since a page knows no others. */
  readonly appTools = new Map<string, Exposed<Tool>[]>();
  /** For clients that show apps: they pass on a page's call only to a tool that is listed under that name. */
  readonly listedAppTools: Tool[] = [];

  constructor(providers: Provider[], isReserved: (name: string) => boolean) {
    this.tools = assignNames(providers.flatMap(toolRoutes), isReserved);
    this.prompts = assignNames(providers.flatMap(promptRoutes), isReserved);
    this.resources = new ResourceDirectory(providers);
    for (const [name, { item, provider }] of this.tools) {
      (provider.spec.expose === 'proxy' ? this.unlistedTools : this.listedTools).push(
        this.#exposed(provider, item, name),
      );
    }
    const withApps = new Set(providers.filter(({ listings }) => listings.catalogue.tools.items.some(pageOf)));
    for (const tool of this.tools.values()) {
      const { provider, item } = tool;
      const isTaken = this.tools.has(item.name) || isReserved(item.name);
      if (!withApps.has(provider) || !isVisibleTo('app', item) || isTaken) continue;
      const namesakes = this.appTools.get(item.name) ?? [];
      if (namesakes.length === 0)
        this.listedAppTools.push(forAppOnly(this.#exposed(provider, item, item.name)));
      this.appTools.set(item.name, [...namesakes, tool]);
    }
    this.listedPrompts = [...this.prompts].map(([name, { item }]) => ({ ...item, name }));
  }

  #exposed(provider: Provider, tool: Tool, name: string): Tool {
    const page = pageOf(tool);
    const uri = page && this.resources.exposedUri(provider, page);
    return withNumbersOf(tool, exposed(uri && uri !== page ? withPage(tool, uri) : tool, name));
  }
}

function exposedAs<Item>(provider: Provider, item: Item, name: string): Exposed<Item> {
  return { provider, item, name, server: provider.spec.name, prefix: provider.spec.prefix };
}

function toolRoutes(provider: Provider): Exposed<Tool>[] {
  return provider.listings.catalogue.tools.items.flatMap((tool) =>
    aliasesOf(tool.name, provider.spec).map((name) => exposedAs(provider, tool, name)),
  );
}

function promptRoutes(provider: Provider): Exposed<Prompt>[] {
  return provider.listings.catalogue.prompts.items.map((prompt) => exposedAs(provider, prompt, prompt.name));
}

function exposed(tool: Tool, name: string): Tool {
  const { inputSchema, outputSchema, execution } = tool;
  return {
    ...tool,
    name,
    inputSchema: withObjectProperties(inputSchema),
    ...(outputSchema && { outputSchema: withObjectProperties(outputSchema) }),
    // The hub runs the task itself for a client that does not ask for one.
    ...(execution?.taskSupport === 'required' && { execution: { ...execution, taskSupport: 'optional' } }),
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
