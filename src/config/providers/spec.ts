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
  /** Values that must not show in logs and listings. */
  secrets: string[];
  /** Undefined exposes every tool. */
  tools?: { upstream: string; alias: string }[];
  expose: 'direct' | 'proxy';
  protocol?: ServerEntry['protocol'];
  timeoutMs: number;
  startTimeoutMs: number;
  maxMessageBytes: number;
}
