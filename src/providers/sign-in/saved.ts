import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type {
  AuthorizationServerMetadata,
  OAuthClientInformationMixed,
  OAuthTokens,
} from '@modelcontextprotocol/client';
import type { HttpConfig, ProviderSpec } from '../../config/providers/spec.ts';
import { PRIVATE_FILE, readJson, remove, renameOver } from '../../support/files.ts';
import { shortHash } from '../../support/hash.ts';
import { dataFolder } from '../../support/paths.ts';
import { MINUTE } from '../../support/time.ts';
import { isRecord } from '../../support/values.ts';
import { withFileLock } from '../file-lock.ts';

const VERSION = 1;
/** More than a sign-in takes, with its server's metadata and three long tokens. */
const RESERVED_BYTES = 32 * 1024;

/** What all hubs share of one server's sign-in. */
export interface SavedSignIn {
  /** When `hub login` last succeeded. A refresh leaves it as it is. */
  signedInAt?: number;
  tokens?: OAuthTokens;
  /** When to refresh the access token: shortly before it expires. */
  refreshAt?: number;
  /** The client that devtap registered. A configured client's secret stays in the config. */
  client?: OAuthClientInformationMixed;
  /** The authorization server that issued the tokens. No other ever gets them. */
  issuer?: { url: string; metadata?: AuthorizationServerMetadata };
  resource?: string;
  /** The scopes that the tokens were asked for with. */
  scope?: string;
  /** The scopes that the server has asked for since, and that the next login will add. */
  wantedScope?: string;
}

export const signInFolder = () => join(dataFolder(), 'sign-ins');

/** Named by the whole URL, so that an entry that is pointed elsewhere starts without tokens. */
function fileOf({ url, oauth }: HttpConfig): string {
  const clientId = oauth ? (oauth.clientId ?? '') : '';
  return join(signInFolder(), `${shortHash(`${url} ${clientId}`, 32)}.json`);
}

/** An entry with credentials of its own does not use OAuth. */
export function usesOAuth({ url, headers, oauth }: HttpConfig): boolean {
  const { username, password } = new URL(url);
  const hasHeader = Object.keys(headers).some((name) => name.toLowerCase() === 'authorization');
  return oauth !== false && !hasHeader && !username && !password;
}

export function readSignIn(config: HttpConfig): SavedSignIn {
  const saved = readJson(fileOf(config));
  return isRecord(saved) && saved.version === VERSION ? saved : {};
}

export function signInOf({ transports: [config] }: ProviderSpec): SavedSignIn {
  return config && config.transport !== 'stdio' ? readSignIn(config) : {};
}

/** Processes take turns here, since a refresh token may work only once. Undefined forgets the sign-in. */
export function changeSignIn(
  config: HttpConfig,
  change: (saved: SavedSignIn) => SavedSignIn | undefined | Promise<SavedSignIn | undefined>,
): Promise<SavedSignIn> {
  const file = fileOf(config);
  return withFileLock(`${file}.lock`, { maxAgeMs: 2 * MINUTE }, async () => {
    const before = readSignIn(config);
    const draft = `${file}.tmp`;
    try {
      // The room is taken first: a refresh that a full disk cannot keep would cost the sign-in.
      writeFileSync(draft, ' '.repeat(RESERVED_BYTES), { mode: PRIVATE_FILE });
      const after = await change(before);
      if (!after) remove(file);
      else if (after !== before) {
        const text = Buffer.from(JSON.stringify({ ...after, version: VERSION }));
        writeFileSync(draft, text, { flag: 'r+' });
        truncateSync(draft, text.length);
        renameOver(draft, file);
      }
      return after ?? {};
    } finally {
      remove(draft);
    }
  });
}
