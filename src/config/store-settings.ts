export const SQL_BACKENDS = ['postgres', 'greptimedb'] as const;

export type SqlBackend = (typeof SQL_BACKENDS)[number];

export interface StoreSettings {
  backend: 'file' | SqlBackend;
  url?: string;
  timeoutMs: number;
  exitWaitMs: number;
}

/** The database that `--store`, else the config, asks for. Undefined when files alone are used. */
export function sharedBackend(settings: StoreSettings, storeFlag?: string): SqlBackend | undefined {
  return SQL_BACKENDS.find((backend) => backend === (storeFlag ?? settings.backend));
}
