import { computeScopeUnion, OAuthError, OAuthErrorCode } from '@modelcontextprotocol/client';
import type { HttpConfig } from '../../config/providers/spec.ts';
import { MASKED } from '../../support/mask.ts';
import { Refusal } from '../connection/channel.ts';
import { rootCause } from '../connection/fetch.ts';
import { authorize, type Challenge, oauthOf, refresh } from './oauth-client.ts';
import { changeSignIn, readSignIn, type SavedSignIn } from './saved.ts';

/** After these, the refresh token will never work again. Any other failure may pass, so the tokens are kept. */
const REVOKED: string[] = [
  OAuthErrorCode.InvalidGrant,
  OAuthErrorCode.InvalidClient,
  OAuthErrorCode.UnauthorizedClient,
];

/** The token to send now. It is read for each request, so a login, a logout or another hub's refresh counts at once. */
export async function currentToken(config: HttpConfig): Promise<string | undefined> {
  const { tokens, refreshAt } = readSignIn(config);
  const token = tokens?.access_token;
  if (!token || !refreshAt || Date.now() < refreshAt || !tokens.refresh_token) return token;
  // The old token may have a minute left. If it has not, the server's 401 brings the failure up again.
  return (await tokenAfter(token, config, {}).catch(() => undefined)) ?? token;
}

/** A token in place of one that the server has refused. Undefined if only a person can get one. */
export async function tokenAfter(
  refused: string | undefined,
  config: HttpConfig,
  challenge: Challenge,
): Promise<string | undefined> {
  const oauth = oauthOf(config);
  const isMachine = oauth.grant === 'client_credentials';
  if (!isMachine && !readSignIn(config).tokens) return undefined;
  const { tokens } = await changeSignIn(config, async (saved) => {
    // Another request, or another hub, got here first.
    if (saved.tokens && saved.tokens.access_token !== refused) return saved;
    try {
      if (!isMachine) return await refresh(config, saved);
      return await authorize(config, saved, { ...challenge, scope: scopeToAskFor(config, saved, challenge) });
    } catch (error) {
      if (!isMachine && error instanceof OAuthError && REVOKED.includes(error.code))
        return { ...saved, tokens: undefined };
      throw new Error(withoutTokens(rootCause(error), saved));
    }
  }).catch((error) => Promise.reject(new Refusal(`no token could be got for it: ${rootCause(error)}`)));
  return tokens?.access_token === refused ? undefined : tokens?.access_token;
}

/** Notes that the server wants more than was granted, for the next sign-in to ask for. */
export async function wantScope(config: HttpConfig, scope: string): Promise<void> {
  await changeSignIn(config, (saved) => ({
    ...saved,
    wantedScope: computeScopeUnion(saved.wantedScope, scope),
  }));
}

/** A new sign-in keeps the scopes of the last, so that one tool's access is not traded for another's. */
export function scopeToAskFor(
  config: HttpConfig,
  saved: SavedSignIn,
  challenge: Challenge,
): string | undefined {
  const granted = saved.scope ?? saved.tokens?.scope;
  return computeScopeUnion(granted, oauthOf(config).scope ?? challenge.scope, saved.wantedScope);
}

function withoutTokens(text: string, { tokens, client }: SavedSignIn): string {
  const secrets = [tokens?.access_token, tokens?.refresh_token, client?.client_secret];
  return secrets.reduce<string>((rest, secret) => (secret ? rest.replaceAll(secret, MASKED) : rest), text);
}
