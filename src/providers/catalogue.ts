import {
  type Prompt,
  ProtocolError,
  ProtocolErrorCode,
  type Resource,
  type ResourceTemplateType,
  type StandardSchemaV1Sync,
  specTypeSchemas,
  type Tool,
} from '@modelcontextprotocol/server';
import { errorMessage } from '../support/errors.ts';
import { shorten } from '../support/format.ts';
import { isRecord } from '../support/values.ts';
import type { Connection } from './connection/connection.ts';
import { schemaFault } from './schema-check.ts';

const MAX_ITEMS = 10_000;
const MAX_PAGES = 1_000;

interface Items {
  tools: Tool;
  prompts: Prompt;
  resources: Resource;
  resourceTemplates: ResourceTemplateType;
}

export type Kind = keyof Items;

export interface Listing<Item> {
  items: Item[];
  /** What was dropped or cut short, and why. */
  problems: string[];
  /** The provider did not give it whole. */
  failed?: true;
  /** How long the provider says that the list holds. */
  ttlMs?: number;
}

/** What a provider offers, under its own names. */
export type Catalogue = { [K in Kind]: Listing<Items[K]> };

export const KINDS = {
  tools: { method: 'tools/list', list: 'tools', key: 'name', spec: 'Tool' },
  prompts: { method: 'prompts/list', list: 'prompts', key: 'name', spec: 'Prompt' },
  resources: { method: 'resources/list', list: 'resources', key: 'uri', spec: 'Resource' },
  resourceTemplates: {
    method: 'resources/templates/list',
    list: 'resources',
    key: 'uriTemplate',
    spec: 'ResourceTemplate',
  },
} as const;

export const ALL_KINDS = Object.keys(KINDS) as Kind[];

const NOTHING = { items: [], problems: [] };

export const EMPTY_CATALOGUE: Catalogue = {
  tools: NOTHING,
  prompts: NOTHING,
  resources: NOTHING,
  resourceTemplates: NOTHING,
};

/** Follows the pages of one list. If a page fails, `previous` stays. */
export async function readListing<K extends Kind>(
  connection: Pick<Connection, 'request' | 'server'>,
  kind: K,
  previous: Listing<Items[K]>,
): Promise<Listing<Items[K]>> {
  const { method, list, key } = KINDS[kind];
  if (!connection.server.capabilities[list]) return NOTHING;
  const items = new Map<unknown, Items[K]>();
  const problems = new Set<string>();
  const cursors = new Set<unknown>();
  const lifetimes: number[] = [];
  let cursor: unknown;
  try {
    for (;;) {
      const page = await connection.request({
        method,
        params: cursor === undefined ? undefined : { cursor },
      });
      const found: unknown[] = Array.isArray(page[kind]) ? page[kind] : [];
      for (const item of found.slice(0, MAX_ITEMS - items.size)) {
        const name = isRecord(item) ? item[key] : undefined;
        const fault = faultOf(kind, item);
        if (fault)
          problems.add(shorten(`dropped ${JSON.stringify(name ?? null)} from its ${kind}: ${fault}`, 300));
        else if (!items.has(name)) items.set(name, item as Items[K]);
      }
      if (typeof page.ttlMs === 'number') lifetimes.push(page.ttlMs);
      // An empty string is a cursor like any other.
      cursor = page.nextCursor ?? undefined;
      const isCut = items.size === MAX_ITEMS || (cursor !== undefined && cursors.size + 1 === MAX_PAGES);
      if (isCut) problems.add(`${method} was cut at ${items.size} items`);
      // Some servers end every list with an empty cursor, and mean nothing by it.
      else if (cursor && cursors.has(cursor)) problems.add(`${method} pages in a circle, and was stopped`);
      if (cursor === undefined || isCut || cursors.has(cursor))
        return {
          items: [...items.values()],
          problems: [...problems],
          ...(lifetimes.length > 0 && { ttlMs: Math.min(...lifetimes) }),
        };
      cursors.add(cursor);
    }
  } catch (error) {
    if (error instanceof ProtocolError && error.code === ProtocolErrorCode.MethodNotFound) return NOTHING;
    if (error instanceof ProtocolError && cursor === '')
      return { items: [...items.values()], problems: [...problems] };
    const kept = items.size > 0 ? [...items.values()] : previous.items;
    return {
      items: kept,
      problems: [shorten(`${method} failed: ${errorMessage(error)}`, 300)],
      failed: true,
    };
  }
}

/** One malformed item would make a client refuse the hub's whole list. */
function faultOf(kind: Kind, item: unknown): string | undefined {
  const schema: StandardSchemaV1Sync = specTypeSchemas[KINDS[kind].spec];
  const [issue] = schema['~standard'].validate(item).issues ?? [];
  if (issue) return `${issue.path?.join('.') || 'the item'}: ${issue.message}`;
  if (kind !== 'tools' || !isRecord(item)) return undefined;
  const input = schemaFault(item.inputSchema, { compiled: false });
  if (input) return `inputSchema: ${input}`;
  const output = schemaFault(item.outputSchema, { compiled: true });
  return output && `outputSchema: ${output}`;
}
