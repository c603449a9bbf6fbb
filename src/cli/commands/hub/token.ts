import { type Command, InvalidArgumentError, Option } from 'commander';
import { hashOf, type IssuedToken, issueToken, listTokens, revokeToken } from '../../../mcp/http/tokens.ts';
import { UsageError, UserError } from '../../../support/errors.ts';
import { listSome } from '../../../support/format.ts';
import { didYouMean } from '../../../support/suggest.ts';
import { formatTable } from '../../../support/terminal.ts';
import { DAY, parseDuration, SECOND } from '../../../support/time.ts';
import { withFlags } from '../../command.ts';
import type { CommonFlags } from '../../flags/common.ts';
import { nonEmpty } from '../../flags/values.ts';
import { print, printJson } from '../../output.ts';

interface TokenFlags extends CommonFlags {
  expires: number;
  name?: string;
  all?: boolean;
}

const ACTIONS = ['create', 'list', 'revoke'];

const DEFAULT_LIFETIME_DAYS = 30;
const MAX_LIFETIME_DAYS = 3_650;

export function define(command: Command): void {
  command
    .usage('[create] [--expires <duration>] [--name <name>] | list | revoke <id|name|token>… | revoke --all')
    .argument('[action]', 'create (the default), list or revoke')
    .argument('[which...]', 'what to revoke: ids, names or the tokens themselves')
    .addOption(
      new Option('--expires <duration>', 'how long the new token lasts, such as 12h or 90d')
        .default(DEFAULT_LIFETIME_DAYS * DAY, `${DEFAULT_LIFETIME_DAYS}d`)
        .argParser(lifetime),
    )
    .option('--name <name>', 'what the new token is for', nonEmpty)
    .option('--all', 'revoke every token')
    .action(withFlags(run));
}

function run(flags: TokenFlags, [action = 'create', ...which]: string[]): void {
  if (!ACTIONS.includes(action)) {
    const hint = didYouMean(action, ACTIONS) || ` It takes: ${ACTIONS.join(', ')}.`;
    throw new UsageError(`hub token has no action "${action}".${hint}`);
  }
  if (action === 'revoke') revoke(flags, which);
  else if (which.length > 0 || flags.all) {
    throw new UsageError('only revoke takes tokens or --all. To name a new token, use --name.');
  } else if (action === 'list') list(flags);
  else create(flags);
}

/** The token alone goes to stdout, for `TOKEN=$(devtap hub token)`. */
function create({ expires, name, json, quiet }: TokenFlags): void {
  const issued = issueToken(expires, name);
  const { id, expires_at } = describe(issued);
  if (json) printJson({ token: issued.token, ...describe(issued) });
  else print(issued.token);
  if (json || quiet) return;
  process.stderr.write(
    `Send it as "Authorization: Bearer <token>". It is shown only now, and expires at ${expires_at}.\n` +
      `To revoke it: devtap hub token revoke ${id}\n`,
  );
}

function list({ json, quiet }: TokenFlags): void {
  const tokens = listTokens().map(describe);
  const rows = tokens.map(({ id, name, expires_at }) => [id, name ?? '', expires_at]);
  if (json) printJson(tokens);
  else if (quiet) for (const { id } of tokens) print(id);
  else if (rows.length === 0) print('There are no tokens. To issue one: devtap hub token');
  else print(formatTable(['ID', 'NAME', 'EXPIRES'], rows));
}

function revoke({ all, name, json, quiet }: TokenFlags, operands: string[]): void {
  const which = name === undefined ? operands : [name, ...operands];
  if (Boolean(all) === which.length > 0) {
    throw new UsageError('say which tokens to revoke: by id, by name or the token itself, or else --all.');
  }
  const tokens = listTokens();
  const chosen = all ? tokens : [...new Set(which.flatMap((word) => tokensCalled(word, tokens)))];
  for (const token of chosen) revokeToken(token);
  if (json) printJson(chosen.map(describe));
  else if (!quiet)
    print(`Revoked ${listSome(chosen.map(({ id }) => id)) || 'nothing: there are no tokens'}.`);
}

function tokensCalled(word: string, tokens: IssuedToken[]): IssuedToken[] {
  const found = tokens.filter(({ id, name, hash }) => word === id || word === name || hashOf(word) === hash);
  if (found.length > 0) return found;
  throw new UserError(`no valid token is called "${word}", so none was revoked. See: devtap hub token list`);
}

function describe({ id, name, expiresAt }: IssuedToken) {
  return { id, name: name ?? null, expires_at: new Date(expiresAt).toISOString() };
}

function lifetime(text: string): number {
  const ms = parseDuration(text);
  if (ms !== undefined && ms >= SECOND && ms <= MAX_LIFETIME_DAYS * DAY) return ms;
  throw new InvalidArgumentError(`Give a duration from 1s to ${MAX_LIFETIME_DAYS}d, such as 12h or 90d.`);
}
