import type { Command } from 'commander';
import { ProjectRoute } from '../../hub/project-route.ts';
import { textOf } from '../../mcp/answer.ts';
import { statusOf } from '../../query/status.ts';
import { viewProject } from '../../query/views.ts';
import { UserError } from '../../support/errors.ts';
import { recheck } from '../../tools/recheck/recheck.ts';
import { MAX_WAIT_MS } from '../../tools/tool.ts';
import { chooseProject } from '../choose-project.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer } from '../flags/values.ts';
import { readerOf, readOptionsOf } from '../open-project.ts';
import { print, printJson } from '../output.ts';

interface RecheckFlags extends CommonFlags {
  timeoutMs?: number;
  reader?: string;
}

export function define(command: Command): void {
  command
    .argument('[tag]', 'only this tag')
    .option('--timeout-ms <n>', 'the longest wait for evidence (default: 30000)', integer(0, MAX_WAIT_MS))
    .option('--reader <name>', 'use a cursor of this name')
    .action(withFlags(run));
}

async function run(flags: RecheckFlags, [tag]: string[]): Promise<void> {
  const route = new ProjectRoute(await chooseProject(flags), readOptionsOf(flags));
  const caller = { reader: readerOf(flags), toolPrefix: 'devtap call ', isUnsigned: true };
  const result = await route
    .callTool(recheck, { tag, timeout_ms: flags.timeoutMs }, { caller, signal: new AbortController().signal })
    .finally(() => route.link.close());
  const text = textOf(result);
  if (result.isError) throw new UserError(text);
  if (!flags.json && !flags.quiet) return print(text);
  const tags = statusOf((await viewProject(route.project, { reader: caller.reader, tag })).runs);
  if (flags.json) printJson({ project: route.identity, text, tags });
  else if (tags.some(({ failing, unchecked }) => failing || unchecked)) print(text);
}
