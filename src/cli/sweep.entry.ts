import { setPriority } from 'node:os';
import { collectGarbage } from '../query/gc.ts';
import { sweepRuns } from '../store/file/retention.ts';

// The wrapper starts this in the background. Its argument is a project's id.

const LOW_PRIORITY = 19;

setPriority(LOW_PRIORITY);
for (const projectId of process.argv.slice(2)) sweepRuns(projectId);
collectGarbage({ onlyDue: true });
