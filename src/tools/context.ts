import type { Project } from '../query/project.ts';
import type { RunView } from '../query/views.ts';
import { UserError } from '../support/errors.ts';

/** A queue's depth, or a count of what was dropped. */
export interface Gauge {
  name: string;
  value: number;
  limit?: number;
}

/** What the store's tools ask of an instance, when they run in one. */
export interface RunningInstance {
  gauges(): Gauge[];
  /** A closing line for a status or a drain: what can be started, or what is known of the browser. */
  remark(runs: RunView[], purpose: 'status' | 'drain', context: CallContext): Promise<string | undefined>;
}

/** What a project's tool, resource or prompt works with. */
export interface CallContext<Instance extends RunningInstance = RunningInstance> {
  project: Project;
  /** Absent when a hub or the CLI answers from the store. */
  instance?: Instance;
  reader: string;
  /** The most bytes that the answer should take. */
  budget: number;
  signal: AbortSignal;
  progress(message: string): void;
  /** A further call as this caller would have to make it, for "to see the rest, call …". */
  describeCall(tool: string, args?: Record<string, string | number | boolean | undefined>): string;
}

export function requireInstance<Instance>(context: { project: Project; instance?: Instance }): Instance {
  if (context.instance) return context.instance;
  const { directory, session } = context.project.identity;
  const command = session === undefined ? 'devtap' : `devtap --session ${session}`;
  throw new UserError(
    `This needs the project's instance, and none is running. Run \`${command}\` in ${directory}`,
  );
}
