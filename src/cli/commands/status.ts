import type { Command } from 'commander';
import { STATE_STYLES } from '../../instance/announce.ts';
import { mayHaveUnprinted } from '../../instance/processes/observation.ts';
import { shellCalls } from '../../query/drain/deliver.ts';
import { describeDoubt } from '../../query/drain/describe.ts';
import type { Project } from '../../query/project.ts';
import { HOW_TO_CAPTURE } from '../../query/select.ts';
import { describeAge, describeState, statusOf, type TagStatus } from '../../query/status.ts';
import { type RunView, viewProject } from '../../query/views.ts';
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
  const view = await viewProject(project, { reader: readerOf(flags) });
  const { runs } = view;
  const tags = await withUnprinted(runs, project);
  if (flags.json) {
    const unseen = view.unseen.map(({ file }) => file);
    return printJson({ project: project.identity, tags, unseen_edits: unseen, warnings: project.warnings() });
  }
  // Those of the config and the database have been printed as they arose.
  for (const warning of project.lossWarnings()) print(`warning: ${warning}`);
  const shown = flags.quiet ? tags.filter(({ failing, unchecked }) => failing || unchecked) : tags;
  if (shown.length > 0) print(describeTags(shown));
  else if (!flags.quiet) print(`No current runs in ${project.identity.name}. ${HOW_TO_CAPTURE}`);

  const doubt = describeDoubt({ ...view, loaded: [] }, shellCalls(flags), Date.now());
  if (doubt && !flags.quiet) print(`\n${doubt}`);

  const registration = readRegistration(project.identity.id);
  const hasInstance = registration && instanceLiveness(registration) !== 'gone';
  const remark = hasInstance || flags.quiet ? undefined : adviseBrowser(runs);
  if (remark) print(`\n${remark}`);
}

type Status = TagStatus & { note?: string };

/** Asking takes time, so it is done only for a process whose output leaves open what it is doing. */
async function withUnprinted(runs: RunView[], { identity }: Project): Promise<Status[]> {
  const tags = statusOf(runs);
  if (!runs.some(mayHaveUnprinted)) return tags;
  const unprinted = await (await import('../status/ask-instance.ts')).askInstance(identity);
  return tags.map((status) => {
    const { urls = status.urls, note } = unprinted.get(status.run) ?? {};
    return { ...status, urls, note };
  });
}

/** A table in which each failure's first error has a line of its own, below its row. */
function describeTags(tags: Status[]): string {
  const hasUrls = tags.some(({ urls }) => urls.length > 0);
  const rows = tags.map((status) => [
    shorten(status.tag.replace(/\s+/g, ' '), 50),
    stateOf(status),
    describeAge(status),
    ...[status.errors, status.warnings, status.unread].map(String),
    status.urls.join(' '),
  ]);
  const header = ['TAG', 'STATE', 'AGE', 'ERRORS', 'WARNINGS', 'UNREAD', hasUrls ? 'URL' : ''];
  const [heading = '', ...lines] = formatTable(header, rows).split('\n');
  const width = Math.max(60, process.stdout.columns || 200);
  const withErrors = lines.map((line, index) => {
    const { first_error: error, changed, note } = tags[index] ?? {};
    const notes = [error, changed && `since then ${changed}`, note].flatMap((text) =>
      text ? shorten(`  ${text}`, width) : [],
    );
    return [line, ...notes].join('\n');
  });
  return [heading, ...withErrors].join('\n');
}

function stateOf({ state, exit_code, signal, failing, unchecked }: TagStatus): string {
  const text = describeState(state, { exitCode: exit_code, signal });
  if (unchecked) return paint('yellow', `${text}, not rechecked`);
  // A server keeps running, or passes its build, while a request fails.
  return failing && state !== 'failed' ? paint('red', `${text}, failing`) : paint(STATE_STYLES[state], text);
}
