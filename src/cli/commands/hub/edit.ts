import type { Command } from 'commander';
import { removeServer, updateServer } from '../../../config/providers/edit.ts';
import { configFile } from '../../../support/paths.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import { print, printJson } from '../../output.ts';

/** Defines `remove`, `enable` and `disable`. */
export function define(command: Command): void {
  const verb = command.name();
  command
    .argument('<name>')
    .action(
      withFlags((flags: CommonFlags, [name = '']) =>
        edit(flags, name, `${verb}d`, (file) =>
          verb === 'remove'
            ? removeServer(file, name)
            : updateServer(file, name, { enabled: verb === 'enable' }),
        ),
      ),
    );
}

export function edit(flags: CommonFlags, name: string, change: string, apply: (file: string) => void): void {
  const file = configFile(flags.config);
  apply(file);
  if (flags.json) printJson({ name, change, file });
  else if (!flags.quiet) print(`${name} is ${change}. Running hubs follow ${file}`);
}
