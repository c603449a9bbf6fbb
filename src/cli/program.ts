import { type Command, Option } from 'commander';
import { UsageError } from '../support/errors.ts';
import { VERSION } from '../support/version.ts';
import { addCommands } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import type { CaptureFlags } from './flags/capture.ts';
import { addCommonFlags } from './flags/common.ts';
import { addHubFlags, type HubFlags } from './flags/hub.ts';
import { createRoot } from './flags/root.ts';
import { integer } from './flags/values.ts';
import { formatHelp } from './help.ts';

interface RootFlags extends CaptureFlags, HubFlags {
  hub?: boolean;
  port?: number;
}

/** Given the command line's words, it loads only the commands that they name. */
export async function createProgram(words?: string[]): Promise<Command> {
  const program = createRoot()
    .version(VERSION, undefined, 'print the version')
    .addOption(new Option('--hub', 'run the hub on stdio').conflicts('port'))
    .option(
      '--port <n>',
      "the instance's HTTP port (default: chosen once, then remembered)",
      integer(0, 65_535),
    )
    .hook('preSubcommand', refuseHubFlag)
    .helpCommand(true)
    .configureHelp({ formatHelp })
    // Subcommands inherit this, and so each sees all the words after its name.
    .enablePositionalOptions()
    // The flags after an unknown word are that word's own.
    .passThroughOptions();
  addHubFlags(program);
  await addCommands(program, Object.assign({}, ...Object.values(COMMANDS)), words);
  for (const command of program.commands) {
    const heading = Object.keys(COMMANDS).find((each) => COMMANDS[each]?.[command.name()]);
    if (heading) command.helpGroup(heading);
  }
  addCommonFlags(program);
  return program.allowExcessArguments().action(() => runRoot(program));
}

/** `devtap --hub status` would otherwise show the project's status. */
function refuseHubFlag(program: Command, command: Command): void {
  if (program.opts<RootFlags>().hub && command.name() === 'status')
    throw new UsageError('--hub takes no command. To see the hub, run: devtap hub status');
}

async function runRoot(program: Command): Promise<void> {
  const flags = program.opts<RootFlags>();
  const [word] = program.args;
  if (word !== undefined && (flags.hub || flags.port !== undefined)) {
    throw new UsageError(
      `${flags.hub ? '--hub' : '--port'} takes no command. Capture one with: devtap -- <command>`,
    );
  }
  if (word !== undefined) throw (await import('./unknown-command.ts')).unknownCommand(program.args);
  const stray = program.options.find(
    (option) => option.helpGroupHeading?.startsWith('Capture') && option.attributeName() in flags,
  );
  if (stray)
    throw new UsageError(`${stray.long} needs a command to capture: devtap ${stray.long} … -- <command>`);
  if (flags.hub) return (await import('./serve-hub.ts')).serveHub(flags);
  await (await import('./commands/instance.ts')).run(flags);
}
