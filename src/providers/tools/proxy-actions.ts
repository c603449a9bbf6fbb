import {
  type CallToolRequestParams,
  type CallToolResult,
  type InputRequiredResult,
  isInputRequiredResult,
  UriTemplate,
} from '@modelcontextprotocol/server';
import { type Answer, countFittingRows, RESULT_BYTES } from '../../mcp/answer.ts';
import { withNumbersOf } from '../../mcp/exact-json.ts';
import { firstAnswer, type McpCall, type Mount } from '../../mcp/mount.ts';
import { UserError } from '../../support/errors.ts';
import { listSome, shorten } from '../../support/format.ts';
import { didYouMean } from '../../support/suggest.ts';
import { sum } from '../../support/values.ts';
import { isVisibleTo } from '../apps.ts';
import type { Providers } from '../providers.ts';

type Type = 'tool' | 'resource' | 'prompt';

interface ProxyArguments {
  action: 'search' | 'list' | 'info' | 'call';
  type?: Type;
  path?: string;
  args?: Record<string, unknown>;
  query?: string;
  offset?: number;
}

export interface ProxyAnswer extends Answer {
  /** The result of a `call`, which goes to the client unchanged. */
  passedOn?: CallToolResult | InputRequiredResult;
}

export interface ProxyContext {
  providers: Providers;
  mounts: Mount[];
  call: McpCall;
  _meta: CallToolRequestParams['_meta'];
  /** `args` as the client sent them. The checked copy has lost its exact numbers. */
  exactArgs: unknown;
}

interface Capability {
  type: Type;
  path: string;
  /** Undefined for the hub's own. */
  server?: string;
  definition: { name: string; description?: string };
}

const TYPES: Type[] = ['tool', 'resource', 'prompt'];
const MAX_DESCRIPTION_CHARS = 120;

export async function runProxy(given: ProxyArguments, context: ProxyContext): Promise<ProxyAnswer> {
  const { action, path, query } = given;
  if (action === 'list' || action === 'search') {
    if (action === 'search' && !query?.trim()) throw new UserError('search needs query: words to look for.');
    return browse(given, context);
  }
  if (!path) throw new UserError(`${action} needs path. Find one with action "search" or "list".`);
  const type = given.type ?? (path.includes('://') ? 'resource' : 'tool');
  const result =
    action === 'call'
      ? await use(type, path, withNumbersOf(context.exactArgs, given.args ?? {}), context)
      : undefined;
  if (result) return { passedOn: result };

  const entries = await capabilitiesOfType(type, context);
  const entry = entries.find((candidate) => candidate.path === path);
  if (entry && action === 'info') return { json: { ...entry.definition, server: entry.server } };
  const hint =
    didYouMean(
      path,
      entries.map((other) => other.path),
    ) || ' Find it with action "search".';
  throw new UserError(`There is no ${type} "${path}".${hint}`);
}

async function use(
  type: Type,
  path: string,
  args: Record<string, unknown>,
  { mounts, call, _meta }: ProxyContext,
) {
  if (type === 'tool')
    return firstAnswer(mounts, (mount) => mount.callTool?.({ name: path, arguments: args, _meta }, call));
  const texts = Object.fromEntries(
    Object.entries(args).map(([name, value]) => [
      name,
      typeof value === 'string' ? value : JSON.stringify(value),
    ]),
  );
  if (type === 'resource') {
    const uri = UriTemplate.isTemplate(path) ? new UriTemplate(path).expand(texts) : path;
    const read = await firstAnswer(mounts, (mount) => mount.readResource?.({ uri, _meta }, call));
    if (!read || isInputRequiredResult(read)) return read;
    return { content: read.contents.map((resource) => ({ type: 'resource' as const, resource })) };
  }
  const prompt = await firstAnswer(mounts, (mount) =>
    mount.getPrompt?.({ name: path, arguments: texts, _meta }, call),
  );
  if (!prompt || isInputRequiredResult(prompt)) return prompt;
  const isDialogue = prompt.messages.some(({ role }) => role !== 'user');
  return {
    content: prompt.messages.flatMap(({ role, content }) =>
      isDialogue ? [{ type: 'text' as const, text: `${role}:` }, content] : [content],
    ),
  };
}

async function browse(
  { action, type, path, query = '', offset = 0 }: ProxyArguments,
  context: ProxyContext,
): Promise<Answer> {
  const types = type ? [type] : action === 'search' ? TYPES : TYPES.slice(0, 1);
  const all = (await Promise.all(types.map((each) => capabilitiesOfType(each, context)))).flat();
  const server = path ? (await context.providers.load()).fleet.named(path).spec.name : undefined;
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const found = all
    .filter((entry) => !server || entry.server === server)
    .map((entry) => ({ entry, score: scoreOf(entry, words) }))
    .filter(({ score }) => score > 0 || words.length === 0)
    .sort((a, b) => b.score - a.score || Number(!a.entry.server) - Number(!b.entry.server))
    .slice(offset)
    .map(({ entry: { definition, ...entry } }) => ({
      ...entry,
      description:
        definition.description && shorten(definition.description.replace(/\s+/g, ' '), MAX_DESCRIPTION_CHARS),
    }));

  const count = countFittingRows(found, RESULT_BYTES - 500);
  const starting = context.providers.loaded?.fleet.providers.filter(({ isStarting }) => isStarting) ?? [];
  const remarks = [
    found.length > count && `${found.length - count} more from offset ${offset + count}.`,
    starting.length > 0 &&
      `Still starting: ${listSome(
        starting.map(({ spec }) => spec.name),
        5,
      )}.`,
  ];
  return { json: found.slice(0, count), text: remarks.filter(Boolean).join('\n') };
}

/** A word counts more in the name than in the description. */
function scoreOf({ path, definition }: Capability, words: string[]): number {
  const name = `${path} ${definition.name}`.toLowerCase();
  const description = definition.description?.toLowerCase() ?? '';
  return sum(words.map((word) => (name.includes(word) ? 3 : description.includes(word) ? 2 : 0)));
}

async function capabilitiesOfType(
  type: Type,
  { providers, mounts, call }: ProxyContext,
): Promise<Capability[]> {
  const gather = async <T>(list: (mount: Mount) => T[] | Promise<T[]> | undefined) =>
    (await Promise.all(mounts.map(list))).flatMap((items) => items ?? []);
  const directory = (await providers.forList(call))?.fleet.directory;
  const routes = {
    tool: directory?.tools,
    prompt: directory?.prompts,
    resource: directory?.resources.routes,
  }[type];
  const entry = (path: string, definition: Capability['definition']): Capability => ({
    type,
    path,
    server: routes?.get(path)?.provider.spec.name,
    definition,
  });

  if (type === 'resource') {
    return [
      ...(await gather((mount) => mount.listResources?.(call))).map((item) => entry(item.uri, item)),
      ...(await gather((mount) => mount.listResourceTemplates?.(call))).map((item) =>
        entry(item.uriTemplate, item),
      ),
    ];
  }
  const items =
    type === 'prompt'
      ? await gather((mount) => mount.listPrompts?.(call))
      : [...(await gather((mount) => mount.listTools?.(call))), ...(directory?.unlistedTools ?? [])].filter(
          (tool) => isVisibleTo('model', tool),
        );
  return items.map((item) => entry(item.name, item));
}
