import { debugError } from '../debug-error.ts';
import type { Feature } from '../feature.ts';
import { getBuildErrors } from '../get-build-errors.ts';
import { getBuildStatus } from '../get-build-status.ts';
import { currentErrors, recentLogs } from '../log-resources.ts';
import { recheck } from '../recheck/recheck.ts';
import { logsClear } from './logs-clear.ts';
import { logsSearch } from './logs-search.ts';
import { logsStream } from './logs-stream.ts';

export const logsFeature: Feature = {
  tools: [getBuildErrors, recheck, getBuildStatus, logsSearch, logsStream, logsClear],
  resources: [recentLogs, currentErrors],
  prompts: [debugError],
};
