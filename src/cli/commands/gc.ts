import type { Command } from 'commander';
import { watchSettings } from '../../config/settings.ts';
import { sharedBackend } from '../../config/store-settings.ts';
import { collectGarbage } from '../../query/gc.ts';
import { listFolder } from '../../support/files.ts';
import { formatBytes, plural } from '../../support/format.ts';
import { outboxFolder } from '../../support/paths.ts';
import { warn } from '../../support/terminal.ts';
import { withFlags } from '../command.ts';
import type { CommonFlags } from '../flags/common.ts';
import { print, printJson } from '../output.ts';

export function define(command: Command): void {
  command.action(withFlags(run));
}

async function run(flags: CommonFlags): Promise<void> {
  // First, so that what waits to be shipped does not expire a moment too soon.
  const databases = await tidyDatabases(flags);
  const removed = await collectGarbage();
  if (flags.json) return printJson({ removed, databases });
  if (flags.quiet) return;

  const projects = removed.projects > 0 ? ` and ${plural(removed.projects, 'unused project')}` : '';
  print(`Removed ${plural(removed.runs, 'run')} (${formatBytes(removed.bytes)})${projects}.`);
  for (const { backend, shipped, removed } of databases.filter(({ fault }) => !fault)) {
    const swept = `removed ${plural(removed.runs, 'run')} (${formatBytes(removed.bytes)}) there`;
    print(`Shipped ${plural(shipped, 'waiting run')} to ${backend}, and ${swept}.`);
  }
}

/** The database that is asked for, or with none, those that runs are waiting for. */
async function tidyDatabases(flags: CommonFlags) {
  const settings = watchSettings(flags.config);
  const chosen = sharedBackend(settings.value.store, flags.store);
  const hasWaiting = !flags.store && listFolder(outboxFolder()).some((name) => name.endsWith('.json'));
  if (!chosen && !hasWaiting) return [];
  if (settings.error) {
    warn(`${settings.error}\nNothing is shipped until that is mended.`);
    return [];
  }

  const { listUnshipped } = await import('../../store/sql/outbox.ts');
  const { tidyDatabase } = await import('../../store/sql/tidy.ts');
  const reports = [];
  for (const backend of new Set(chosen ? [chosen] : listUnshipped().map((unshipped) => unshipped.backend))) {
    const report = await tidyDatabase(backend, settings.value);
    if (report.fault) warn(`source unreachable: ${report.fault}`);
    reports.push({ backend, ...report });
  }
  return reports;
}
