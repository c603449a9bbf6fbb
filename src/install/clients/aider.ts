import { join } from 'node:path';
import type { Client } from '../client.ts';
import { aiderTest } from '../slots/aider-test.ts';

export const aider: Client = {
  name: 'aider',
  title: 'aider',
  program: 'aider',
  traces: ({ home }) => [join(home, '.aider'), join(home, '.aider.conf.yml')],
  check: ({ root }) => aiderTest(join(root, '.aider.conf.yml')),
  nextSteps: ({ site }) => [
    'Start a new session.',
    site.scope === 'user'
      ? 'A project with a test-cmd of its own needs: devtap install --adapter aider --scope project'
      : "This test-cmd takes the place of any in your home folder's .aider.conf.yml.",
  ],
};
