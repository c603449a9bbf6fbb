import { Sandbox } from '../support/sandbox.ts';
import { SCENARIOS } from './scenarios.ts';

const box = new Sandbox();
try {
  await SCENARIOS[process.argv[2]](box);
  console.log('passed');
} finally {
  // Windows cannot remove a folder that a process is still leaving. It is removed with the prefix.
  await box.close().catch(() => {});
}
