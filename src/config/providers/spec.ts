import type { ServerEntry } from './schema.ts';

export interface StdioConfig {
  transport: 'stdio';
  command: string;
  args: string[];
  /** Absolute, or relative to the clone of `repository`. */
  cwd: string;
  env: Record<string, string>;
  repository?: { url: string; install?: string[] };
}

export interface HttpConfig {
  /** `either` tries streamable HTTP, then SSE. */
  transport: 'streamable-http' | 'sse' | 'either';
  url: string;
  headers: Record<string, string>;
  /** False never signs in. */
  oauth?: OAuthConfig | false;
}

export interface OAuthConfig {
  grant: 'authorization_code' | 'client_credentials';
  clientId?: string;
  clientSecret?: string;
  privateKey?: string;
  issuer?: string;
  clientMetadataUrl?: string;
  scope?: string;
  redirectUri?: string;
}

export type TransportConfig = StdioConfig | HttpConfig;

/** Where an entry is written. */
export interface Origin {
  file: string;
  path: (string | number)[];
}

/** A config entry with every default, variable and path settled. */
export interface ProviderSpec {
  name: string;
  prefix: string;
  origin: Origin;
  /** The loaded kits that bring it. */
  kits: string[];
  notes?: string;
  /** Why it does not run. */
  off?: { state: 'disabled' | 'skipped' | 'invalid'; reason: string };
  /** One for each turn of its rotating variables. */
  transports: TransportConfig[];
  /** Names its cached catalogue. It is the same in every project that the server starts in. */
  cacheKey: string;
  /** Values that must not show in logs and listings. */
  secrets: string[];
  /** Undefined exposes every tool. */
  tools?: { upstream: string; alias: string }[];
  /** By the server's own names. These are left out even if `tools` names them. */
  blockedTools: string[];
  expose: 'direct' | 'proxy';
  protocol?: ServerEntry['protocol'];
  timeoutMs: number;
  startTimeoutMs: number;
  maxMessageBytes: number;
}

/** The names, before the prefix, under which a server's tool is exposed. None for a tool that is blocked. */
export function aliasesOf(tool: string, { tools, blockedTools }: ProviderSpec): string[] {
  const aliases = tools?.filter(({ upstream }) => upstream === tool).map(({ alias }) => alias) ?? [tool];
  return blockedTools.includes(tool) ? [] : aliases.filter((alias) => !blockedTools.includes(alias));
}
