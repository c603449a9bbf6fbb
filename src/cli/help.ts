import type { Command, Help } from 'commander';

const USES = `devtap tells your AI agent what is broken right now, in any project.

Usage:
  devtap -- <command>  run a command as usual; the agent can read its output
  devtap               run this project's instance, for scripts and browsers
  devtap --hub         be the one MCP server of your AI client`;

const EXAMPLES = `Examples:
  devtap install --after-edit
  devtap -- npm test
  devtap --tag web -- npm run dev
  devtap help drain`;

const OWN_FLAGS = 'Options:';

interface Row {
  heading: string;
  term: string;
  summary: string;
}

/** What a command is for, then its commands, then its own flags. The flags that it shares come last. */
export function formatHelp(command: Command, helper: Help): string {
  const commands = helper
    .visibleCommands(command)
    .filter((each) => each.name() !== 'help')
    .map((each) => ({
      heading: each.helpGroup() || 'Commands:',
      term: each.name(),
      summary: each.description(),
    }));
  const operands = helper
    .visibleArguments(command)
    .map((each) => ({ heading: 'Arguments:', term: each.name(), summary: helper.argumentDescription(each) }));
  const flags = helper
    .visibleOptions(command)
    .map((each) => ({
      heading: each.helpGroupHeading ?? OWN_FLAGS,
      term: each.flags,
      summary: helper.optionDescription(each),
    }))
    .sort((a, b) => Number(b.heading === OWN_FLAGS) - Number(a.heading === OWN_FLAGS));

  const sections = (rows: Row[]) => {
    const width = Math.max(...rows.map(({ term }) => term.length));
    const format = ({ term, summary }: Row) => helper.formatItem(term, width, summary, helper);
    return [...new Set(rows.map(({ heading }) => heading))].map((heading) =>
      [heading, ...rows.filter((row) => row.heading === heading).map(format)].join('\n'),
    );
  };
  const opening = command.parent
    ? [`Usage: ${helper.commandUsage(command)}`, command.description(), ...sections(commands)]
    : [USES, ...sections(commands), EXAMPLES];
  return `${[...opening, ...sections([...operands, ...flags])].join('\n\n')}\n`;
}
