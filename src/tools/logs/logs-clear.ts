import { clearForReader } from '../../query/clear.ts';
import { listSome } from '../../support/format.ts';
import { readerArgument, tagArgument } from '../arguments.ts';
import { defineTool } from '../tool.ts';

export const logsClear = defineTool({
  name: 'logs_clear',
  description:
    'Hides the output, browser events and requests so far from your later calls, for a clean slate before you reproduce something. Deletes nothing.',
  input: { tag: tagArgument, reader: readerArgument },
  annotations: { readOnlyHint: false, destructiveHint: false, idempotentHint: true, openWorldHint: false },
  async run({ tag, reader }, { project, ...context }) {
    const runs = await clearForReader(project, reader ?? context.reader, tag);
    if (runs.length === 0) return { text: 'There was nothing to clear.' };
    const labels = runs.toReversed().map((run) => project.labelOf(run));
    return { text: `Cleared for you: ${listSome(labels, 10)}` };
  },
});
