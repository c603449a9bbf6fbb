import type { EventRecorder } from '../events/event-recorder.ts';
import type { Host } from '../host.ts';
import type { Target } from './target.ts';

/** What a managed process needs from the instance and from the other processes. */
export interface ProcessHost extends Host {
  events: EventRecorder;
  /** Throws unless this process may start now. */
  admit(candidate: Target): void;
  /** Looks up a name from `dependsOn`. Throws when nothing is declared under it. */
  findDependency(name: string): Promise<Target>;
}
