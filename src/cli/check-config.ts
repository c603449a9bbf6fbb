import { JsoncDocument } from '../config/jsonc.ts';
import { errorsOf, type ProvidersConfig, readProviders } from '../config/providers/read.ts';
import { type Settings, settingsSchema } from '../config/settings.ts';
import { UserError } from '../support/errors.ts';
import { isRecord } from '../support/values.ts';

interface CheckedConfig extends ProvidersConfig {
  /** Missing when they have a fault. */
  settings?: Settings;
}

/** The user's config file as a hub would read it. `errors` has every fault: of syntax, settings and entries. */
export function checkConfig(path: string): CheckedConfig {
  let config: CheckedConfig = { specs: [], errors: [], warnings: [] };
  try {
    const document = JsoncDocument.read(path);
    const providers = readProviders(document);
    config = { ...providers, errors: errorsOf(providers) };
    if (isRecord(document.value)) config.settings = document.parse(settingsSchema());
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    config.errors.unshift(error.message);
  }
  return config;
}
