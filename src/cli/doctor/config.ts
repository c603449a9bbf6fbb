import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { CONFIG_FILE, readProjectConfig } from '../../config/project-config.ts';
import type { Settings } from '../../config/settings.ts';
import { sharedBackend } from '../../config/store-settings.ts';
import { errorMessage } from '../../support/errors.ts';
import { plural } from '../../support/format.ts';
import { configFile } from '../../support/paths.ts';
import { checkConfig } from '../check-config.ts';
import type { CommonFlags } from '../flags/common.ts';
import { shortPath } from '../setup/report.ts';
import { type Finding, failed, passed, warned } from './finding.ts';

const CORRECT_IT = 'Correct the file at that place.';

export async function checkUserConfig(flags: CommonFlags): Promise<Finding[]> {
  const path = configFile(flags.config);
  const { settings, errors, warnings } = checkConfig(path);
  const detail = existsSync(path) ? shortPath(path) : `none at ${shortPath(path)}, and none is needed`;
  const faults = [
    ...errors.map((error) => failed('Config', error, CORRECT_IT)),
    ...warnings.map((warning) => warned('Config', warning, CORRECT_IT)),
  ];
  return [
    ...(faults.length > 0 ? faults : [passed('Config', detail)]),
    ...(settings ? await checkSharedStore(settings, flags) : []),
  ];
}

async function checkSharedStore({ store }: Settings, flags: CommonFlags): Promise<Finding[]> {
  const check = 'Shared store';
  const backend = sharedBackend(store, flags.store);
  if (!backend) return [];
  const { ok, detail, waiting } = await (await import('../../store/sql/check.ts')).checkDatabase(
    backend,
    store,
  );
  if (!ok)
    return [failed(check, detail, 'Check store.url in the config, or DEVTAP_STORE_URL, and the server.')];
  if (waiting === 0) return [passed(check, detail)];
  return [warned(check, `${detail}; ${plural(waiting, 'run')} not shipped yet`, 'Run: devtap gc')];
}

export function checkProjectConfig(directory: string): Finding[] {
  const path = join(directory, CONFIG_FILE);
  if (!existsSync(path)) return [];
  try {
    readProjectConfig(directory);
    return [passed('Project', shortPath(path))];
  } catch (error) {
    return [failed('Project', errorMessage(error), CORRECT_IT)];
  }
}
