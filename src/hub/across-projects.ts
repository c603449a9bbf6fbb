import type { CallToolResult } from '@modelcontextprotocol/server';
import { RESULT_BYTES, textOf, toResult } from '../mcp/answer.ts';
import { parseArguments } from '../mcp/arguments.ts';
import { DEFAULT_DRAIN_CHARS } from '../query/drain/deliver.ts';
import { listSome, plural } from '../support/format.ts';
import { SECOND, within } from '../support/time.ts';
import { EMPTY_META_KEY, type ProjectRequest } from '../tools/service.ts';
import type { Tool } from '../tools/tool.ts';
import type { ProjectRoute } from './project-route.ts';
import { serviceOf } from './routed-service.ts';

/** A project is not asked with less room than this, so its output stays unread. */
const LEAST_SHARE = 700;
const CLOSING_ROOM = 200;
const RANKING_TIMEOUT_MS = 3 * SECOND;
const TIME_LIMIT_MS = 30 * SECOND;

/** Runs a store tool on every project, failing ones first, within the budget of one answer. */
export async function callAcrossProjects(
  tool: Tool,
  args: Record<string, unknown>,
  routes: ProjectRoute[],
  requestFor: (route: ProjectRoute) => ProjectRequest,
): Promise<CallToolResult> {
  const { max_chars: maxChars } = parseArguments(tool.input, args);
  const countsChars = 'max_chars' in tool.input;
  const total = typeof maxChars === 'number' ? maxChars : countsChars ? DEFAULT_DRAIN_CHARS : RESULT_BYTES;
  const deadline = performance.now() + TIME_LIMIT_MS;
  const coveredBySessions = new Set(routes.map((route) => serviceOf(route).project.folderProject?.id));
  const waiting = await failingFirst(routes.filter(({ identity }) => !coveredBySessions.has(identity.id)));
  const sections: string[] = [];
  let room = total - CLOSING_ROOM;
  const refusals: CallToolResult[] = [];
  let asked = 0;
  let quiet = 0;

  for (const { route } of [...waiting]) {
    if ((room < LEAST_SHARE && sections.length > 0) || performance.now() > deadline) break;
    waiting.shift();
    asked++;
    const rivals = waiting.filter(({ failing }) => failing).length;
    const share = Math.max(Math.floor(room / (rivals + 1)), Math.min(LEAST_SHARE, room), CLOSING_ROOM);
    const request = requestFor(route);
    const result = await serviceOf(route).callTool(tool, countsChars ? { ...args, max_chars: share } : args, {
      ...request,
      caller: { ...request.caller, budget: share, isUnsigned: true },
    });
    if (result.isError) refusals.push(result);
    // A tag or a run is usually unknown in all projects but one. Any other refusal may hide a failure.
    if (result.isError && (args.tag !== undefined || args.run !== undefined)) continue;
    if (result._meta?.[EMPTY_META_KEY]) quiet++;
    else {
      const section = `# ${request.caller.instanceId}\n${textOf(result)}`;
      sections.push(section);
      room -= Buffer.byteLength(section) + 2;
    }
  }

  if (refusals[0] && refusals.length === asked) return refusals[0];
  const unread = waiting.map(({ route }) => route.identity.name);
  const closing = [
    quiet > 0 && `Nothing to report in ${plural(quiet, sections.length > 0 ? 'other project' : 'project')}.`,
    unread.length > 0 &&
      `Not read, for lack of room: ${listSome(unread, 3)}. Call again, or pass instance_id.`,
  ];
  return toResult({ text: [...sections, closing.filter(Boolean).join(' ')].join('\n\n').trim() });
}

async function failingFirst(routes: ProjectRoute[]) {
  const ranked = await Promise.all(
    routes.map(async (route) => {
      const overview = await within(RANKING_TIMEOUT_MS, serviceOf(route).overview()).catch(() => undefined);
      return { route, failing: Boolean(overview?.failingTags.length) };
    }),
  );
  return ranked.sort((a, b) => Number(b.failing) - Number(a.failing));
}
