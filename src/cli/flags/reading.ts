import { type Command, Option } from 'commander';
import { integer, load, since } from './values.ts';

/** The commands that read or tidy a project's runs. */
export function addReadingCommands(program: Command): void {
  program
    .command('status')
    .description('show the state of each tag')
    .option('--reader <name>', 'count unread lines for this reader')
    .action(load(() => import('../commands/status.ts')));

  program
    .command('drain')
    .description('print what is new, failures first, and mark it read')
    .option('--tag <tag>', 'only this tag')
    .option('--max-chars <n>', 'the budget in characters (default: 6000)', integer(200))
    .option('--max-lines <n>', 'the budget in lines', integer(1))
    .option('--replay', 'repeat the current state')
    .addOption(new Option('--raw', 'print the new output uncut').conflicts('json'))
    .option('--reader <name>', 'use a cursor of this name')
    .option('--filter-sql <condition>', 'print only the lines that a SQL condition selects (SQL stores)')
    .option('--event <name>', "run as an AI client's end-of-turn hook")
    .option('--auto-loop', 'as a hook: keep the agent going while there are new failures')
    .option('--max-retries <n>', 'as a hook: how often in a row to do so (default: 5)', integer(0))
    .action(load(() => import('../commands/drain.ts')));

  program
    .command('logs')
    .description('print, follow or search output')
    .argument('[tag]', 'only this tag')
    .option('--tag <tag>', 'only this tag')
    .addOption(
      new Option('-f, --follow', 'keep printing new output').conflicts(['query', 'run', 'since', 'fromLine']),
    )
    .option('-n, --limit <n>', 'the most lines to print (default: the last 200, or every match)', integer(1))
    .addOption(
      new Option('--level <level>', 'this level and graver').choices(['error', 'warning', 'info', 'debug']),
    )
    .option('--query <text>', 'only lines with this text')
    .option('--regex', 'the query is a regex')
    .option('--context <n>', 'lines around each match', integer(0))
    .option('--run <id>', 'only this run')
    .option('--since <time>', 'only since then: 5m, 2h, an ISO date', since)
    .option('--from-line <n>', 'start at this line', integer(1))
    .action(load(() => import('../commands/logs.ts')));

  program
    .command('history')
    .description('list past runs')
    .option('--since <time>', 'only since then: 5m, 2h, an ISO date', since)
    .option('--tag <tag>', 'only this tag')
    .option('-n, --limit <n>', 'the most runs to list (default: 20)', integer(1))
    .action(load(() => import('../commands/history.ts')));

  program
    .command('clear')
    .description('retire failures for every reader')
    .argument('[tag]', 'only this tag')
    .action(load(() => import('../commands/clear.ts')));

  program
    .command('gc')
    .description('apply retention now')
    .action(load(() => import('../commands/gc.ts')));
}
