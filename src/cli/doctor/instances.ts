import { connectToInstance } from '../../hub/instance-connection.ts';
import {
  hasLiveFields,
  instanceLiveness,
  type LiveRegistration,
  readRegistry,
} from '../../registry/registrations.ts';
import { errorMessage } from '../../support/errors.ts';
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
  ];
}

async function checkInstance(registration: LiveRegistration): Promise<Finding> {
  const { name, pid, directory } = registration;
  try {
    const { client } = await connectToInstance(registration, ANSWER_MS);
    await client.close();
    return passed(CHECK, `${name} answers (pid ${pid})`);
  } catch (error) {
    const fix = `If it was suspended with Ctrl-Z, run fg in its terminal. Else end it, and run devtap in ${directory}`;
    return failed(CHECK, `${name} (pid ${pid}) does not answer: ${errorMessage(error)}`, fix);
  }
}
