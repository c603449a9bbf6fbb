import * as z from 'zod';
import type { Settings } from '../../config/settings.ts';
import type { Answer } from '../../mcp/answer.ts';
import { shorten } from '../../support/format.ts';
import { SECOND } from '../../support/time.ts';
import { boundedFetch, rootCause } from '../connection/fetch.ts';
import { type Found, keywordsOf, ranked, shortName } from './found.ts';
import { fromRegistry } from './registry.ts';

const TIMEOUT_MS = 10 * SECOND;
const MAX_BODY_BYTES = 5_000_000;
const MAX_NPM_CHARS = 64;
const MAX_REGISTRY_WORDS = 4;
/** The most that the registry gives at once. */
const REGISTRY_PAGE = '100';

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
  const get = async (url: URL) => {
    const stop = AbortSignal.any([signal, AbortSignal.timeout(TIMEOUT_MS)]);
    const response = await boundedFetch(url, { signal: stop }, MAX_BODY_BYTES);
    if (!response.ok) throw new Error(`HTTP ${response.status}`);
    return response.json();
  };
  const keywords = keywordsOf(query);
  const sources = [
    {
      name: 'registry',
      base: registryUrl,
      // It matches one piece of text against names, so each word is looked up by itself.
      async find() {
        const words = keywords.length > 0 ? keywords.slice(0, MAX_REGISTRY_WORDS) : [query];
        const urls = words.map((search) =>
          urlOf(registryUrl, 'v0.1/servers', { search, version: 'latest', limit: REGISTRY_PAGE }),
        );
        return ranked((await Promise.all(urls.map(get))).flatMap(fromRegistry), keywords);
      },
    },
    {
      name: 'npm',
      base: npmUrl,
      find: async () =>
        fromNpm(
          await get(urlOf(npmUrl, '-/v1/search', { text: npmText(query, keywords), size: `${limit}` })),
        ),
    },
  ].filter(({ name }) => name === (source ?? name));

  const faults: string[] = [];
  const results = await Promise.all(
    sources.map(async ({ name, base, find }) => {
      try {
        return (await find()).slice(0, limit);
      } catch (error) {
        const cause =
          error instanceof z.ZodError || error instanceof SyntaxError
            ? 'its answer is no list of servers'
            : rootCause(error);
        faults.push(
          `${new URL(base).host} could not be searched: ${cause}. Try again, or check hub.${name}Url in the config.`,
        );
        return [];
      }
    }),
  );
  if (faults.length === sources.length) return { text: faults.join('\n'), isError: true };
  const json = results
    .flat()
    .map((found) => ({ ...found, description: found.description && shorten(found.description, 200) }));
  const remarks = [
    ...faults,
    json.length === 0 && 'Nothing was found.',
    source !== 'npm' &&
      "The registry matches only servers' names, so the name of a product finds more than a description.",
  ];
  return { json, text: remarks.filter(Boolean).join('\n') };
}

/** npm refuses a longer text. */
function npmText(query: string, keywords: string[]): string {
  const room = MAX_NPM_CHARS - ' mcp'.length;
  const text = query.length <= room || keywords.length === 0 ? query : keywords.join(' ');
  return `${text.length <= room ? text : text.slice(0, room + 1).replace(/ \S*$|.$/, '')} mcp`;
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
