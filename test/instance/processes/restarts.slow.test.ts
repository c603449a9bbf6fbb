import { test } from 'vitest';
import { onPosix } from '../../support/processes.ts';
import { expectCleanRestarts } from './stubborn.ts';

test.runIf(onPosix)(
  '50 restarts of a server that ignores SIGTERM leave nothing behind',
  { timeout: 120_000 },
  () => expectCleanRestarts(50),
);
