import type { Command, OptionValues } from 'commander';

/** What each file in `commands/` exports: it gives the command its flags and its action. */
type Load = () => Promise<{ define(command: Command): void }>;

/** By name: a summary for the help, and the command's file or the commands below it. */
export interface CommandList {
  [name: string]: [summary: string, source: Load | CommandList];
}

/** Adds every command. Given the command line's words, it loads only the files of those that they name. */
export async function addCommands(parent: Command, list: CommandList, words?: string[]) {
  // A command's name may also follow flags. When it comes first, the other words are its operands.
  const [first = '', ...rest] = words ?? [];
  const named = Object.hasOwn(list, first) ? [first] : words;
  for (const [name, [summary, source]] of Object.entries(list)) {
    const command = parent.command(name).description(summary);
    if (named && !named.includes(name)) continue;
    if (typeof source === 'function') (await source()).define(command);
    else await addCommands(command, source, name === first ? rest : words);
  }
}

/** Makes `run` an action. Flags count before and after the command's name. */
export function withFlags<Flags extends OptionValues>(
  run: (flags: Flags, operands: string[]) => void | Promise<void>,
) {
  return async function (this: Command): Promise<void> {
    await run(this.optsWithGlobals<Flags>(), this.args);
  };
}
