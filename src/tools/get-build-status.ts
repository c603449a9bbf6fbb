import { countFitting } from '../mcp/answer.ts';
import { describeDoubt } from '../query/drain/describe.ts';
import { HOW_TO_CAPTURE } from '../query/select.ts';
import { describeAge, describeStatus, statusOf } from '../query/status.ts';
import { viewProject } from '../query/views.ts';
import { listSome, plural } from '../support/format.ts';
import { readerArgument } from './arguments.ts';
import { toolCalls } from './get-build-errors.ts';
import { remarkOn } from './remark.ts';
import { defineTool, READ_ONLY } from './tool.ts';

const MAX_EARLIER_SHOWN = 5;

export const getBuildStatus = defineTool({
  name: 'get_build_status',
  description:
    'One line per command, process or tab: running, building, ok, failed, stopped or interrupted, with age, error and unread counts. Marks nothing as read.',
  input: { reader: readerArgument },
  annotations: READ_ONLY,
  acrossProjects: true,
  listedPerProject: true,
  async run({ reader }, context) {
    const { project, budget } = context;
    const view = await viewProject(project, { reader: reader ?? context.reader });
    const { runs } = view;
    const statuses = statusOf(runs);
    if (statuses.length === 0) return { text: `No current runs. ${HOW_TO_CAPTURE}`, empty: true };

    const earlier = statuses
      .filter((status) => status.earlier)
      .map((status) => `${status.tag} failed ${describeAge(status)}`);
    const { remarks, advice } = await remarkOn(runs, 'status', context);
    const closing = [
      earlier.length > 0 && `earlier: ${listSome(earlier, MAX_EARLIER_SHOWN)}`,
      describeDoubt({ ...view, loaded: [] }, toolCalls(context), Date.now()),
      ...remarks,
      remarks.length === 0 && advice,
    ].filter((line) => typeof line === 'string');
    const lines = statuses.filter((status) => !status.earlier).map(describeStatus);
    const shown = countFitting(lines, budget - Buffer.byteLength(closing.join('\n')) - 100);
    const rest =
      shown < lines.length
        ? [`… and ${plural(lines.length - shown, 'older tag')}; \`devtap status\` lists all.`]
        : [];
    return { text: [...lines.slice(0, shown), ...rest, ...closing].join('\n'), verbatim: true };
  },
});
