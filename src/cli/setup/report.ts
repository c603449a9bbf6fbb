import { homedir } from 'node:os';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import type { ClientResult, Step } from '../../install/change-runner.ts';
import type { FileChange } from '../../install/changes.ts';
import { OWN_CONFIG } from '../../install/store-url.ts';
import { createMask } from '../../support/mask.ts';
import { pathInside } from '../../support/paths.ts';
import { paint, warn } from '../../support/terminal.ts';
import type { SetupFlags } from '../flags/setup.ts';
import { print, printJson } from '../output.ts';

type ReportFlags = Partial<SetupFlags>;

const DRY_VERBS: Partial<Record<Step['action'], string>> = {
  added: 'would add',
  updated: 'would update',
  removed: 'would remove',
  restored: 'would restore',
};

/** Prints what an install or uninstall did, and sets the exit code. */
export function report(results: ClientResult[], flags: ReportFlags, closing: string): void {
  const hasFailed = results.some(({ error }) => error);
  if (hasFailed) process.exitCode = 1;
  if (flags.json) {
    printJson({
      scope: flags.scope,
      dry_run: flags.dryRun ?? false,
      clients: results.map((each) => asData(each, flags)),
    });
    return;
  }
  printResults(results, flags);
  if (!flags.quiet && !hasFailed) print(flags.dryRun ? 'This was a dry run: nothing was written.' : closing);
}

export function printResults(results: ClientResult[], flags: ReportFlags): void {
  for (const result of results) {
    const { client, steps, warnings, nextSteps, files, error } = result;
    if (!flags.quiet && steps.length > 0) {
      const advice = flags.dryRun || nextSteps.length === 0 ? [] : [`  ${nextSteps.join(' ')}`];
      print(
        [paint('bold', client.title), ...steps.map((step) => describeStep(step, flags)), ...advice].join(
          '\n',
        ),
      );
    }
    if (flags.dryRun) for (const diff of diffsOf(result)) print(colour(diff));
    for (const warning of warnings) warn(warning);
    const written = flags.dryRun ? [] : files.map(({ path }) => path);
    const state = written.length > 0 ? `Only ${written.join(', ')} changed` : 'Nothing was changed';
    if (error) warn(`${error}\n${state} for ${client.title}.`);
  }
}

export function shortPath(path: string): string {
  const inHome = process.platform === 'win32' ? undefined : pathInside(homedir(), path);
  return inHome ? `~/${inHome}` : path;
}

function describeStep({ what, path, action }: Step, { dryRun }: ReportFlags): string {
  const verb = ((dryRun && DRY_VERBS[action]) || action).padEnd(dryRun ? 13 : 9);
  const reason = action === 'kept' ? ', as another client uses it' : '';
  return `  ${paint(action in DRY_VERBS ? 'green' : 'dim', verb)} ${what} in ${shortPath(path)}${reason}`;
}

export function asData(result: ClientResult, { dryRun }: ReportFlags) {
  const { client, steps, warnings, nextSteps, error } = result;
  const diff = dryRun ? diffsOf(result).join('\n') : undefined;
  return { adapter: client.name, changes: steps, warnings, next_steps: nextSteps, diff, error };
}

function diffsOf({ client, files }: ClientResult): string[] {
  // The one change to devtap's own config is a URL with a password in it.
  return client === OWN_CONFIG || files.some(({ isPrivate }) => isPrivate) ? [] : files.map(diffOf);
}

/** Masked, since the lines around a change may hold other servers' keys. */
function diffOf({ path, before, after }: FileChange): string {
  const nameOf = (text: string | undefined) => (text === undefined ? '/dev/null' : path);
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  const patch = createTwoFilesPatch(
    nameOf(before),
    nameOf(after),
    before ?? '',
    after ?? '',
    undefined,
    undefined,
    options,
  );
  return patch.trimEnd().split('\n').map(createMask()).join('\n');
}

function colour(diff: string): string {
  return diff.replace(/^[+-].*/gm, (line) => paint(line.startsWith('+') ? 'green' : 'red', line));
}
