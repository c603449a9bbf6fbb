import type { Command } from 'commander';
import { CLIENTS } from '../../install/clients/index.ts';
import { findProject } from '../../registry/identity.ts';
import { plural } from '../../support/format.ts';
import { paint, type Style } from '../../support/terminal.ts';
import { withFlags } from '../command.ts';
import { checkClients } from '../doctor/clients.ts';
import { checkProjectConfig, checkUserConfig } from '../doctor/config.ts';
import type { Finding } from '../doctor/finding.ts';
import { checkInstances } from '../doctor/instances.ts';
import { checkDataFolder, checkNode, checkTerminalModule } from '../doctor/machine.ts';
import { checkStore } from '../doctor/store.ts';
import type { CommonFlags } from '../flags/common.ts';
import { print, printJson } from '../output.ts';

const MARKS: Record<Finding['status'], [Style, string]> = {
  ok: ['green', 'ok  '],
  warning: ['yellow', 'warn'],
  failed: ['red', 'FAIL'],
};

const CHECK_WIDTH = Math.max(...CLIENTS.map(({ title }) => title.length));

export function define(command: Command): void {
  command.action(withFlags(run));
}

async function run(flags: CommonFlags): Promise<void> {
  const project = findProject({ dir: flags.dir })?.directory;
  const checks = [
    () => [checkNode(), checkDataFolder(), checkTerminalModule()],
    () => checkStore(flags),
    () => checkUserConfig(flags),
    () => (project ? checkProjectConfig(project) : []),
    () => checkClients(flags.adapter, project),
    checkInstances,
  ];
  const findings: Finding[] = [];
  for (const check of checks) {
    for (const finding of await check()) {
      findings.push(finding);
      if (!flags.json && !(flags.quiet && finding.status === 'ok')) print(describe(finding));
    }
  }

  const failures = findings.filter(({ status }) => status === 'failed').length;
  process.exitCode = failures > 0 ? 1 : 0;
  if (flags.json) printJson({ ok: failures === 0, checks: findings });
  else if (!flags.quiet)
    print(`\n${failures > 0 ? `${plural(failures, 'check')} failed.` : 'No check failed.'}`);
}

function describe(finding: Finding): string {
  const lines =
    finding.status === 'ok' ? finding.detail : `${finding.detail}\n${paint('bold', 'Fix:')} ${finding.fix}`;
  const indent = ' '.repeat(CHECK_WIDTH + 'warn    '.length);
  const heading = `${paint(...MARKS[finding.status])}  ${finding.check.padEnd(CHECK_WIDTH)}  `;
  return heading + lines.replaceAll('\n', `\n${indent}`);
}
