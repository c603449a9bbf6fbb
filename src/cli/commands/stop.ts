import type { Command } from 'commander';
import { scriptsStop } from '../../instance/processes/tools.ts';
import { withFlags } from '../command.ts';
import { actOnScripts, type ScriptFlags } from '../scripts/act.ts';

export function define(command: Command): void {
  command
    .argument('<name>', 'a script, a group, the tag of a running `devtap -- cmd`, or "all"')
    .action(withFlags((flags: ScriptFlags, [name = '']) => actOnScripts(scriptsStop, { name }, flags)));
}
