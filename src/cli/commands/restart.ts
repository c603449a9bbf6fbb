import type { Command } from 'commander';
import { scriptsRestart } from '../../instance/processes/tools.ts';
import { withFlags } from '../command.ts';
import { actOnScripts, addTimeoutFlag, type ScriptFlags } from '../scripts/act.ts';

export function define(command: Command): void {
  addTimeoutFlag(command)
    .argument('<name>', 'a script, a group, the tag of a running `devtap -- cmd`, or "all"')
    .action(withFlags((flags: ScriptFlags, [name = '']) => actOnScripts(scriptsRestart, { name }, flags)));
}
