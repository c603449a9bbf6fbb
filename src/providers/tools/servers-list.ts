import * as z from 'zod';
import { countFittingRows, RESULT_BYTES } from '../../mcp/answer.ts';
import { shorten } from '../../support/format.ts';
import { defineTool, READ_ONLY } from '../../tools/tool.ts';
import type { ServerReport } from '../report.ts';
import type { ProvidersContext } from './context.ts';

const MAX_REMARK_CHARS = 1_500;

export const serversList = defineTool({
  name: 'servers_list',
  description:
    'Lists the mounted MCP servers as JSON: state, the reason for a failure, counts of tools and calls.',
  input: {
    name: z.string().optional().describe('One server, in detail and with its stderr.'),
    check: z
      .boolean()
      .optional()
      .describe('Health-check now; a server that answers has ping_ms. Default false.'),
    offset: z.int().min(0).optional().describe('Servers to skip.'),
  },
  annotations: READ_ONLY,
  async run({ name, check, offset = 0 }, { providers, call }: ProvidersContext) {
    await providers.forList(call);
    const loaded = await providers.load();
    const { fleet } = loaded;
    if (check) await loaded.check(name ? [fleet.named(name)] : undefined);
    const faults = [...new Set([providers.settings.error ?? [], fleet.errors, fleet.warnings].flat())];
    const remarks =
      faults.length > 0 ? [shorten(`In the config:\n${faults.join('\n')}`, MAX_REMARK_CHARS)] : [];
    if (name) return { json: [loaded.reportOn(name)], text: remarks.join('\n') };

    const room = RESULT_BYTES - Buffer.byteLength(remarks.join()) - 200;

    const full = loaded
      .reports()
      .slice(offset)
      .map((report) => (report.reason ? report : { ...report, stderr: undefined }));
    const isBrief = full.length > countFittingRows(full, room);
    const reports = isBrief ? full.map(brief) : full;
    const json = reports.slice(0, countFittingRows(reports, room));
    if (isBrief) remarks.push('Shortened to fit: give name for one server in full.');
    if (json.length < reports.length)
      remarks.push(`${reports.length - json.length} more from offset ${offset + json.length}.`);
    if (fleet.providers.length === 0)
      remarks.push(`No server is configured in ${fleet.configPath}. To add one: devtap hub add`);
    return { json, text: remarks.join('\n') };
  },
});

function brief({ name, state, reason, tools, ping_ms, calls, errors }: ServerReport) {
  return { name, state, reason: reason && shorten(reason, 120), ping_ms, tools, calls, errors };
}
