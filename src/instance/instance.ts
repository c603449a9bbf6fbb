import type { RunningInstance } from '../tools/context.ts';
import type { Browser } from './browser/browser.ts';
import type { DebugSessions } from './debug/debug-sessions.ts';
import type { EventRecorder } from './events/event-recorder.ts';
import type { Host } from './host.ts';
import type { Lifetime } from './lifetime.ts';
import type { LogFiles } from './log-files/log-files.ts';
import type { Processes } from './processes/processes.ts';

export interface Instance extends Host, RunningInstance {
  listeners: Host['listeners'];
  events: EventRecorder;
  processes: Processes;
  debug: DebugSessions;
  browser: Browser;
  logFiles: LogFiles;
  lifetime: Lifetime;
}
