import * as z from 'zod';
import { fitAnswer, RESULT_BYTES } from '../../mcp/answer.ts';
import { HOW_TO_CAPTURE } from '../../query/select.ts';
import { plural } from '../../support/format.ts';
import { defineTool, READ_ONLY } from '../../tools/tool.ts';
import { reportOn } from '../project-report.ts';
import type { ProjectsContext } from '../projects.ts';
import { toolPrefixes } from '../tool-prefixes.ts';

const DEFAULT_LIMIT = 25;
const MAX_SKIPPED_SHOWN = 5;

export const instancesList = defineTool({
  name: 'instances_list',
  description:
    'Lists the projects as JSON, with state and failing tags. An idle project has no instance running, but its output is readable.',
  input: {
    query: z.string().optional().describe('Part of a name, id or folder.'),
    limit: z.int().min(1).max(1_000).optional().describe(`Default ${DEFAULT_LIMIT}, max 1000.`),
  },
  annotations: READ_ONLY,
  async run({ query = '', limit }, { discovery, targets, call: { session } }: ProjectsContext) {
    discovery.refresh();
    const { routes, skipped } = discovery;
    const prefixes = toolPrefixes(routes.map(({ identity }) => identity));
    const matching = routes
      .filter(({ identity: { id, name, directory } }) =>
        `${id}\n${name}\n${directory}`.toLowerCase().includes(query.toLowerCase()),
      )
      .sort((a, b) => Number(a.link.state === 'idle') - Number(b.link.state === 'idle'));
    const reports = await Promise.all(matching.slice(0, limit ?? DEFAULT_LIMIT).map(reportOn));
    const json = reports.map(({ report }) => ({
      ...report,
      connected: report.id === targets.connectedId(session),
      tool_prefix: prefixes.get(report.id),
    }));

    const remarks = [
      routes.length === 0 && `No project has captured anything yet. ${HOW_TO_CAPTURE}`,
      matching.length > json.length &&
        `${plural(matching.length - json.length, 'more project')}: raise limit, or give query.`,
      ...skipped.slice(0, MAX_SKIPPED_SHOWN).map(({ file, reason }) => `Skipped ${file}: ${reason}.`),
    ];
    const answer = { json, text: remarks.filter(Boolean).join('\n') };
    return limit === undefined ? fitAnswer(answer, RESULT_BYTES) : answer;
  },
});
