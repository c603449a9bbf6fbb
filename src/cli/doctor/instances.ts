import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { connectToInstance } from '../../hub/instance-connection.ts';
import {
  hasLiveFields,
  instanceLiveness,
  type LiveRegistration,
  readRegistry,
} from '../../registry/registrations.ts';
import { errorMessage } from '../../support/errors.ts';
import { configFile } from '../../support/paths.ts';
import { SECOND } from '../../support/time.ts';
import { type Finding, failed, passed, warned } from './finding.ts';

const CHECK = 'Instance';
const ANSWER_MS = 3 * SECOND;

export async function checkInstances(): Promise<Finding[]> {
  const { registrations, skipped } = readRegistry();
  const running = registrations.filter(hasLiveFields).filter((each) => instanceLiveness(each) !== 'gone');
  return [
    ...(running.length > 0
      ? await Promise.all(running.map(checkInstance))
      : [passed(CHECK, 'none is running, and capturing needs none')]),
    ...skipped.map(({ file, reason }) =>
      warned(CHECK, `${file} is skipped: ${reason}`, 'Move or delete the file.'),
    ),
    ...checkGoConfig(),
  ];
}

/** Another tool, written in Go, has the same name. Somebody who comes from it expects its settings to apply. */
function checkGoConfig(): Finding[] {
  const path = join(homedir(), '.devtap', 'config.toml');
  if (!existsSync(path)) return [];
  const fix = `Put the settings that you need, such as the store, in ${configFile()}`;
  return [warned('Config', `${path} belongs to the Go devtap, and this devtap does not read it`, fix)];
}

async function checkInstance(registration: LiveRegistration): Promise<Finding> {
  const { name, pid, directory } = registration;
  try {
    const { client } = await connectToInstance(registration, ANSWER_MS);
    await client.close();
    return passed(CHECK, `${name} answers (pid ${pid})`);
  } catch (error) {
    const fix = `If it was suspended with Ctrl-Z, run fg in its terminal. Else run devtap down in ${directory}`;
    return failed(CHECK, `${name} (pid ${pid}) does not answer: ${errorMessage(error)}`, fix);
  }
}
