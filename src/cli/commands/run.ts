import type { Command } from 'commander';
import { Roster } from '../../instance/processes/roster.ts';
import { describeCommand, isCommandOf } from '../../instance/processes/scripts/command-line.ts';
import { scriptsRun } from '../../instance/processes/tools.ts';
import { shorten } from '../../support/format.ts';
import { formatTable, warn } from '../../support/terminal.ts';
import { withFlags } from '../command.ts';
import { openProject } from '../open-project.ts';
import { print, printJson } from '../output.ts';
import { actOnScripts, addTimeoutFlag, type ScriptFlags } from '../scripts/act.ts';

const MAX_COMMAND_CHARS = 70;

export function define(command: Command): void {
  addTimeoutFlag(command)
    .argument('[name]', 'a script or a group; without it, the scripts are listed')
    .argument('[args...]', 'further arguments for the script, after --')
    .action(withFlags(run));
}

function run(flags: ScriptFlags, [name, ...args]: string[]): Promise<void> {
  return name === undefined ? list(flags) : actOnScripts(scriptsRun, { name, args }, flags);
}

/** Read from the project's files and store, so that looking starts no instance. */
async function list(flags: ScriptFlags): Promise<void> {
  const project = await openProject(flags);
  const { scripts, faults } = await Roster.load({ project });
  const live = (await project.files.listRuns({ latest: true })).filter(
    ({ end, kind }) => !end && kind !== 'log-file',
  );
  const rows = scripts.map((script) => ({
    name: script.name,
    running: live.some((each) => each.tag === script.name || isCommandOf(script, each)),
    source: script.source,
    command: project.mask(script.body ?? describeCommand(script)),
  }));
  for (const fault of faults) warn(fault);
  if (flags.json) return printJson(rows);
  if (flags.quiet) return rows.forEach(({ name }) => void print(name));
  if (rows.length === 0) return print('No scripts are declared in package.json, a Procfile or devtap.jsonc.');
  const cells = rows.map(({ name, running, source, command }) => [
    name,
    running ? 'running' : '-',
    source,
    shorten(command.replace(/\s+/g, ' '), MAX_COMMAND_CHARS),
  ]);
  print(`${formatTable(['NAME', 'STATE', 'FROM', 'COMMAND'], cells)}\n\nTo start one: devtap run NAME`);
}
