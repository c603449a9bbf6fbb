import type { Command } from 'commander';
import { STATE_STYLES } from '../../instance/announce.ts';
import { HOW_TO_CAPTURE } from '../../query/select.ts';
import { describeAge, describeState, statusOf, type TagStatus } from '../../query/status.ts';
import { viewProject } from '../../query/views.ts';
import { instanceLiveness, readRegistration } from '../../registry/registrations.ts';
import { shorten } from '../../support/format.ts';
import { formatTable, paint } from '../../support/terminal.ts';
import { adviseBrowser } from '../../tools/remark.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { print, printJson } from '../output.ts';
import { readProject } from '../read-project.ts';
import { readerOf } from '../reader.ts';

export function define(command: Command): void {
  command.option('--reader <name>', 'count unread lines for this reader').action(withFlags(run));
}

async function run(flags: CommonFlags & { reader?: string }): Promise<void> {
  const project = await readProject(flags);
  const { runs } = await viewProject(project, { reader: readerOf(flags) });
  const tags = statusOf(runs);
  if (flags.json) return printJson({ project: project.identity, tags });
  const shown = flags.quiet ? tags.filter(({ failing }) => failing) : tags;
  if (shown.length > 0) print(describeTags(shown));
  else if (!flags.quiet) print(`No current runs in ${project.identity.name}. ${HOW_TO_CAPTURE}`);

  const registration = readRegistration(project.identity.id);
  const hasInstance = registration && instanceLiveness(registration) !== 'gone';
  const remark = hasInstance || flags.quiet ? undefined : adviseBrowser(runs);
  if (remark) print(`\n${remark}`);
}

/** A table in which each failure's first error has a line of its own, below its row. */
function describeTags(tags: TagStatus[]): string {
  const hasUrls = tags.some(({ urls }) => urls.length > 0);
  const rows = tags.map((status) => [
    shorten(status.tag.replace(/\s+/g, ' '), 50),
    paint(
      STATE_STYLES[status.state],
      describeState(status.state, { exitCode: status.exit_code, signal: status.signal }),
    ),
    describeAge(status),
    ...[status.errors, status.warnings, status.unread].map(String),
    status.urls.join(' '),
  ]);
  const header = ['TAG', 'STATE', 'AGE', 'ERRORS', 'WARNINGS', 'UNREAD', hasUrls ? 'URL' : ''];
  const [heading = '', ...lines] = formatTable(header, rows).split('\n');
  const width = Math.max(60, process.stdout.columns || 200);
  const withErrors = lines.map((line, index) => {
    const error = tags[index]?.first_error;
    return error ? `${line}\n  ${shorten(error, width - 2)}` : line;
  });
  return [heading, ...withErrors].join('\n');
}
