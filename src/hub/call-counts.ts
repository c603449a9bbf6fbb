import type { FinishedCall } from '../mcp/mount.ts';

const MAX_TOOLS = 5_000;

export interface CallCount {
  tool: string;
  calls: number;
  errors: number;
  seconds: number;
}

/** The tool calls that a hub has answered since it started. */
export class CallCounts {
  readonly #counts = new Map<string, CallCount>();

  get all(): CallCount[] {
    return [...this.#counts.values()];
  }

  add({ tool: name, failed, ms }: FinishedCall): void {
    const tool = this.#counts.has(name) || this.#counts.size < MAX_TOOLS ? name : '(other)';
    const count = this.#counts.get(tool) ?? { tool, calls: 0, errors: 0, seconds: 0 };
    count.calls++;
    count.errors += Number(failed);
    count.seconds += ms / 1_000;
    this.#counts.set(tool, count);
  }
}
