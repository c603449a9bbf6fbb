import * as z from 'zod';

export const SQL_BACKENDS = ['postgres', 'greptimedb'] as const;

export type SqlBackend = (typeof SQL_BACKENDS)[number];

export const storeSettingsSchema = z
  .strictObject({
    backend: z
      .enum(['file', ...SQL_BACKENDS])
      .default('file')
      .describe('Where runs go when --store is not given. A database gets a copy of the local files.'),
    url: z
      .string()
      .optional()
      .describe('The database, as postgres://user:password@host:port/name. DEVTAP_STORE_URL overrides it.'),
    timeoutMs: z
      .int()
      .min(100)
      .max(30_000)
      .default(1_500)
      .describe('How long a read waits for the database before it goes on without.'),
    exitWaitMs: z
      .int()
      .min(0)
      .max(600_000)
      .default(4_000)
      .describe('How long a finished command waits for its output to reach the database.'),
  })
  .prefault({});

export type StoreSettings = z.output<typeof storeSettingsSchema>;

/** The database that `--store`, else the config, asks for. Undefined when files alone are used. */
export function sharedBackend(settings: StoreSettings, storeFlag?: string): SqlBackend | undefined {
  return SQL_BACKENDS.find((backend) => backend === (storeFlag ?? settings.backend));
}
