import { createPrivateKey } from 'node:crypto';
import {
  auth,
  createPrivateKeyJwtAuth,
  discoverOAuthServerInfo,
  IssuerMismatchError,
  type OAuthClientInformationMixed,
  type OAuthClientProvider,
  type OAuthTokens,
  refreshAuthorization,
} from '@modelcontextprotocol/client';
import type { HttpConfig, OAuthConfig } from '../../config/providers/spec.ts';
import { UserError } from '../../support/errors.ts';
import { createToken } from '../../support/http.ts';
import { MINUTE, SECOND } from '../../support/time.ts';
import { boundedFetch } from '../connection/fetch.ts';
import type { SavedSignIn } from './saved.ts';

const REQUEST_MS = 20 * SECOND;
const MAX_BODY_BYTES = 1_000_000;
const CURVE_ALGORITHMS: Record<string, string> = {
  prime256v1: 'ES256',
  secp384r1: 'ES384',
  secp521r1: 'ES512',
};

/** What a server's `WWW-Authenticate` header asks for. */
export interface Challenge {
  resourceMetadataUrl?: URL;
  scope?: string;
}

/** The person's part of a sign-in. */
export interface Consent {
  redirectUrl: string;
  /** Resolves with the parameters that the browser came back with. */
  ask(url: URL, state: string): Promise<{ code: string; iss?: string }>;
}

/** The entry's own headers are for its server alone, so they are not sent here. */
export const fetchFn = (url: string | URL, init?: RequestInit) =>
  boundedFetch(url, { ...init, signal: AbortSignal.timeout(REQUEST_MS) }, MAX_BODY_BYTES);

export function oauthOf({ oauth }: HttpConfig): OAuthConfig {
  return oauth || { grant: 'authorization_code' };
}

/** Gets new tokens: with a person's `consent`, or else by client credentials. */
export async function authorize(
  config: HttpConfig,
  before: SavedSignIn,
  { resourceMetadataUrl, scope }: Challenge,
  consent?: Consent,
): Promise<SavedSignIn> {
  const oauth = oauthOf(config);
  const discovery = await discover(config.url, resourceMetadataUrl);
  const { authorizationServerUrl: url, authorizationServerMetadata: metadata } = discovery;
  requireKnownIssuer(
    url,
    oauth.issuer ?? (oauth.clientSecret || oauth.privateKey ? before.issuer?.url : undefined),
  );

  const saved: SavedSignIn = { signedInAt: before.signedInAt, issuer: { url, metadata }, scope };
  const configured = configuredClient(oauth);
  const state = createToken();
  let verifier = '';
  let visit: URL | undefined;
  const methods = metadata?.token_endpoint_auth_methods_supported ?? ['none'];
  const provider: OAuthClientProvider = {
    sdkLogger: {},
    redirectUrl: consent?.redirectUrl,
    clientMetadataUrl: oauth.clientMetadataUrl,
    clientMetadata: {
      client_name: 'devtap',
      redirect_uris: consent ? [consent.redirectUrl] : [],
      grant_types: consent ? ['authorization_code', 'refresh_token'] : ['client_credentials'],
      response_types: ['code'],
      token_endpoint_auth_method: ['none', 'client_secret_basic', 'client_secret_post'].find((method) =>
        methods.includes(method),
      ),
    },
    addClientAuthentication: keyAuthentication(oauth),
    state: () => state,
    discoveryState: () => discovery,
    clientInformation: () => (configured ? { ...configured, issuer: metadata?.issuer ?? url } : saved.client),
    saveClientInformation: (client) => void Object.assign(saved, { client }),
    saveResourceUrl: (resource) => void Object.assign(saved, { resource }),
    tokens: () => undefined,
    saveTokens: (tokens) => void Object.assign(saved, withExpiry(tokens)),
    codeVerifier: () => verifier,
    saveCodeVerifier(value) {
      verifier = value;
    },
    redirectToAuthorization(address) {
      visit = address;
    },
    prepareTokenRequest: (scope) =>
      consent
        ? undefined
        : new URLSearchParams({ grant_type: 'client_credentials', ...(scope && { scope }) }),
  };

  await auth(provider, { serverUrl: config.url, scope, fetchFn });
  if (!visit || !consent) return saved;
  saved.scope = visit.searchParams.get('scope') ?? undefined;
  const { code, iss } = await consent.ask(visit, state);
  await auth(provider, { serverUrl: config.url, authorizationCode: code, iss, fetchFn });
  return saved;
}

/** Returns the sign-in unchanged if it has no refresh token. */
export async function refresh(config: HttpConfig, saved: SavedSignIn): Promise<SavedSignIn> {
  const oauth = oauthOf(config);
  const { issuer, tokens, resource } = saved;
  const clientInformation = configuredClient(oauth) ?? saved.client;
  if (!issuer || !clientInformation || !tokens?.refresh_token) return saved;
  const fresh = await refreshAuthorization(issuer.url, {
    metadata: issuer.metadata,
    clientInformation,
    refreshToken: tokens.refresh_token,
    resource,
    addClientAuthentication: keyAuthentication(oauth),
    fetchFn,
  });
  return { ...saved, ...withExpiry(fresh) };
}

/** A server of 2025-03-26 names no issuer and has the metadata at its root, so any issuer on its own origin will do. */
async function discover(serverUrl: string, resourceMetadataUrl: URL | undefined) {
  const options = { resourceMetadataUrl, fetchFn };
  try {
    return await discoverOAuthServerInfo(serverUrl, options);
  } catch (error) {
    if (!(error instanceof IssuerMismatchError)) throw error;
    const found = await discoverOAuthServerInfo(serverUrl, {
      ...options,
      skipIssuerMetadataValidation: true,
    });
    const isOwn =
      URL.parse(found.authorizationServerMetadata?.issuer ?? '')?.origin === new URL(serverUrl).origin;
    if (found.resourceMetadata || !isOwn) throw error;
    return found;
  }
}

function withExpiry(tokens: OAuthTokens): SavedSignIn {
  const lifeMs = (tokens.expires_in ?? 0) * SECOND;
  return { tokens, refreshAt: lifeMs > 0 ? Date.now() + lifeMs - Math.min(MINUTE, lifeMs / 10) : undefined };
}

function configuredClient({ clientId, clientSecret }: OAuthConfig): OAuthClientInformationMixed | undefined {
  return clientId ? { client_id: clientId, client_secret: clientSecret } : undefined;
}

/** The MCP server says who its authorization server is, and must not be able to send a secret elsewhere. */
function requireKnownIssuer(found: string, expected: string | undefined): void {
  if (!expected || found.replace(/\/$/, '') === expected.replace(/\/$/, '')) return;
  throw new UserError(
    `it now names ${found} as its authorization server, not ${expected}. If that is right, put it in "oauth": { "issuer" }`,
  );
}

function keyAuthentication({ clientId = '', privateKey }: OAuthConfig) {
  if (!privateKey) return undefined;
  const key = createPrivateKey(privateKey);
  return createPrivateKeyJwtAuth({
    issuer: clientId,
    subject: clientId,
    privateKey: String(key.export({ type: 'pkcs8', format: 'pem' })),
    alg: CURVE_ALGORITHMS[key.asymmetricKeyDetails?.namedCurve ?? ''] ?? 'RS256',
  });
}
