import type { Project } from '../query/project.ts';
import type { Delivery } from '../query/reader.ts';
import type { RunView } from '../query/views.ts';
import { UserError } from '../support/errors.ts';
import type { Listener } from '../system/ports.ts';

/** A queue's depth, or a count of what was dropped. */
export interface Gauge {
  name: string;
  value: number;
  limit?: number;
}

/** What the store's tools ask of an instance, when they run in one. */
export interface RunningInstance {
  gauges(): Gauge[];
  /** Reloads its own tabs and reruns failed scripts. Returns a sentence for each thing that it could not check. */
  recheck(
    work: { runs: RunView[]; loads: string[] },
    timeoutMs: number,
    context: CallContext,
  ): Promise<string[]>;
  /** Where a live run's process tree listens. */
  listeners: { of(runId: string): Promise<Listener[]> };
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
  /** The line that names the project at the end of the answer, or nothing. The budget has room for it. */
  signature: string;
  /** The process that writes the answer to the client. */
  hub?: Delivery;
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
