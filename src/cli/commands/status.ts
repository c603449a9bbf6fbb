import type { Command } from 'commander';
import { STATE_STYLES } from '../../instance/announce.ts';
import { HOW_TO_CAPTURE } from '../../query/select.ts';
import { describeAge, describeState, statusOf } from '../../query/status.ts';
import { viewProject } from '../../query/views.ts';
import { instanceLiveness, readRegistration } from '../../registry/registrations.ts';
import { shorten } from '../../support/format.ts';
import { formatTable, paint } from '../../support/terminal.ts';
import { adviseBrowser } from '../../tools/remark.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { openProject, readerOf } from '../open-project.ts';
import { print, printJson } from '../output.ts';

export function define(command: Command): void {
  command.option('--reader <name>', 'count unread lines for this reader').action(withFlags(run));
}

async function run(flags: CommonFlags & { reader?: string }): Promise<void> {
  const project = await openProject(flags);
  const { runs } = await viewProject(project, { reader: readerOf(flags) });
  const tags = statusOf(runs);
  if (flags.json) return printJson({ project: project.identity, tags });
  if (tags.length === 0) return print(`No current runs in ${project.identity.name}. ${HOW_TO_CAPTURE}`);

  const rows = tags.map((status) => [
    shorten(status.tag, 50),
    paint(
      STATE_STYLES[status.state],
      describeState(status.state, { exitCode: status.exit_code, signal: status.signal }),
    ),
    describeAge(status),
    ...[status.errors, status.warnings, status.unread].map(String),
  ]);
  print(formatTable(['TAG', 'STATE', 'AGE', 'ERRORS', 'WARNINGS', 'UNREAD'], rows));

  const registration = readRegistration(project.identity.id);
  const hasInstance = registration && instanceLiveness(registration) !== 'gone';
  const remark = hasInstance || flags.quiet ? undefined : adviseBrowser(runs);
  if (remark) print(`\n${remark}`);
}
