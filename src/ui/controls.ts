import * as z from 'zod';
import type { ProjectRoute } from '../hub/project-route.ts';
import type { Projects } from '../hub/projects.ts';
import { serviceOf } from '../hub/routed-service.ts';
import { TOOLS } from '../instance/catalogue.ts';
import { failure, toResult } from '../mcp/answer.ts';
import { HttpError } from '../support/http.ts';
import { PAGE_READER } from '../tools/call-log.ts';
import { CONTROL_TOOLS, type ControlAnswer } from './protocol.ts';

/** Room for a long list of scripts, which no model has to read. */
const ANSWER_BYTES = 100_000;

const controlSchema = z.object({
  project: z.string(),
  tool: z.enum(CONTROL_TOOLS),
  args: z.record(z.string(), z.unknown()).default({}),
});

/** Runs a button's tool by the route that an agent's call takes, so the same trust applies. */
export async function runControl(
  { discovery }: Projects,
  body: unknown,
  signal: AbortSignal,
): Promise<{ route: ProjectRoute; answer: ControlAnswer }> {
  const control = controlSchema.safeParse(body).data;
  const tool = TOOLS.find(({ name }) => name === control?.tool);
  if (!control || !tool)
    throw new HttpError(400, `Give "project", "args" and as "tool" one of: ${CONTROL_TOOLS.join(', ')}.`);
  const route = discovery.byId(control.project);
  if (!route) throw new HttpError(404, 'There is no such project. Its folder may have been removed.');

  // The page may not act as another reader: that would move an agent's cursor.
  const { reader: _reader, ...args } = control.args;
  const { content, isError = false } = await serviceOf(route)
    .callTool(tool, args, { caller: { reader: PAGE_READER, budget: ANSWER_BYTES, isUnsigned: true }, signal })
    .catch((error) => toResult(failure(error)));
  const texts = content.flatMap((block) => (block.type === 'text' ? block.text : []));
  return { route, answer: { texts, isError } };
}
