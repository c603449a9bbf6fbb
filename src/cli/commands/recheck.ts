import type { Command } from 'commander';
import { textOf } from '../../mcp/answer.ts';
import { statusOf } from '../../query/status.ts';
import { viewProject } from '../../query/views.ts';
import { UserError } from '../../support/errors.ts';
import { recheck } from '../../tools/recheck/recheck.ts';
import { MAX_WAIT_MS } from '../../tools/tool.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer } from '../flags/values.ts';
import { print, printJson } from '../output.ts';
import { openProjectTools } from '../project-tools.ts';
import { readerOf } from '../reader.ts';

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
  const { project, call, close } = await openProjectTools(flags);
  const result = await call(recheck, { tag, timeout_ms: flags.timeoutMs }).finally(close);
  const text = textOf(result);
  if (result.isError) throw new UserError(text);
  if (!flags.json && !flags.quiet) return print(text);
  const tags = statusOf((await viewProject(project, { reader: readerOf(flags), tag })).runs);
  if (flags.json) printJson({ project: project.identity, text, tags });
  else if (tags.some(({ failing, unchecked }) => failing || unchecked)) print(text);
}
