import { collectGarbage } from '../../query/gc.ts';
import { formatBytes, plural } from '../../support/format.ts';
import type { CommonFlags } from '../flags/common.ts';
import { print, printJson } from '../output.ts';

export async function run(flags: CommonFlags): Promise<void> {
  const removed = await collectGarbage();
  if (flags.json) return printJson({ removed });
  const projects = removed.projects > 0 ? ` and ${plural(removed.projects, 'unused project')}` : '';
  if (!flags.quiet)
    print(`Removed ${plural(removed.runs, 'run')} (${formatBytes(removed.bytes)})${projects}.`);
}
