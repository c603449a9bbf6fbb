import * as z from 'zod';
import type { Settings } from '../../config/settings.ts';
import type { Answer } from '../../mcp/answer.ts';
import { shorten } from '../../support/format.ts';
import { SECOND } from '../../support/time.ts';
import { boundedFetch, rootCause } from '../connection/fetch.ts';
import { type Found, shortName } from './found.ts';
import { fromRegistry } from './registry.ts';

const TIMEOUT_MS = 10 * SECOND;
const MAX_BODY_BYTES = 5_000_000;

interface Search {
  query: string;
  source?: Found['source'];
  limit: number;
}

const npmAnswer = z.object({
  objects: z.array(
    z.object({
      package: z.object({
        name: z.string(),
        version: z.string().optional(),
        description: z.string().nullish(),
        links: z.object({ repository: z.string().optional() }).optional(),
      }),
    }),
  ),
});

/** A source that fails is named, and the other's results still count. */
export async function searchServers(
  { query, source, limit }: Search,
  { registryUrl, npmUrl }: Settings['hub'],
  signal: AbortSignal,
): Promise<Answer> {
  const sources = [
    {
      name: 'registry',
      read: fromRegistry,
      url: urlOf(registryUrl, 'v0.1/servers', { search: query, version: 'latest', limit: `${limit}` }),
    },
    {
      name: 'npm',
      read: fromNpm,
      url: urlOf(npmUrl, '-/v1/search', { text: `${query} mcp`, size: `${limit}` }),
    },
  ].filter(({ name }) => name === (source ?? name));

  const faults: string[] = [];
  const results = await Promise.all(
    sources.map(async ({ name, url, read }) => {
      try {
        const response = await boundedFetch(
          url,
          { signal: AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]) },
          MAX_BODY_BYTES,
        );
        if (!response.ok) throw new Error(`HTTP ${response.status}`);
        return read(await response.json()).slice(0, limit);
      } catch (error) {
        const cause =
          error instanceof z.ZodError || error instanceof SyntaxError
            ? 'its answer is no list of servers'
            : rootCause(error);
        faults.push(
          `${url.host} could not be searched: ${cause}. Try again, or check hub.${name}Url in the config.`,
        );
        return [];
      }
    }),
  );
  if (faults.length === sources.length) return { text: faults.join('\n'), isError: true };
  const json = results
    .flat()
    .map((found) => ({ ...found, description: found.description && shorten(found.description, 200) }));
  return {
    json,
    text: [...faults, ...(json.length === 0 ? ['Nothing was found. Try a single word.'] : [])].join('\n'),
  };
}

function urlOf(base: string, path: string, query: Record<string, string>): URL {
  return new URL(`${base.replace(/\/+$/, '')}/${path}?${new URLSearchParams(query)}`);
}

function fromNpm(body: unknown): Found[] {
  return npmAnswer.parse(body).objects.map(({ package: { name, version, description, links } }) => ({
    name: shortName(name),
    entry: { command: 'npx', args: ['-y', version ? `${name}@${version}` : name] },
    source: 'npm',
    id: name,
    description: description ?? undefined,
    homepage: links?.repository,
  }));
}
