import type { Command } from 'commander';
import { obstacleToStart } from '../../../config/providers/command.ts';
import type { ProviderSpec } from '../../../config/providers/spec.ts';
import { STARTER_CONFIG } from '../../../config/providers/starter.ts';
import { statIfPresent } from '../../../support/files.ts';
import { plural } from '../../../support/format.ts';
import { configFile } from '../../../support/paths.ts';
import { saveTextFile } from '../../../support/save-text-file.ts';
import { warn } from '../../../support/terminal.ts';
import { checkConfig } from '../../check-config.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import { print, printJson } from '../../output.ts';

export function define(command: Command): void {
  command.action(withFlags(run));
}

async function run(flags: CommonFlags): Promise<void> {
  const file = configFile(flags.config);
  const created = !statIfPresent(file);
  if (created) saveTextFile(file, STARTER_CONFIG);
  const { specs, errors, warnings } = checkConfig(file);
  warnings.push(...specs.flatMap(startWarning));
  const valid = errors.length === 0;
  if (!valid) process.exitCode = 1;
  if (flags.json)
    return printJson({ file, created, valid, servers: specs.map(({ name }) => name), errors, warnings });

  for (const text of [...errors, ...warnings]) warn(text);
  if (!valid || flags.quiet) return;
  const off = specs.flatMap(({ name, off }) => (off ? `\n${name} does not run: ${off.reason}.` : []));
  print(
    created
      ? `Wrote a starter config to ${file}`
      : `${file} is valid, with ${plural(specs.length, 'server')}.${off.join('')}`,
  );
}

/** Only a warning, since a hub may start with another PATH and in another project. */
function startWarning({ name, transports: [config] }: ProviderSpec): string[] {
  const obstacle = config?.transport === 'stdio' && obstacleToStart(config);
  return obstacle ? [`${name} cannot start: ${obstacle}`] : [];
}
