// A scenario's output, edits and calls with their times, to be replayed without the tools.
import type { Stage } from './stage.ts';

export interface Call {
  cycle: number;
  step: string;
  /** When the call was made. */
  time: number;
  answeredAt: number;
}

export async function record({ store, box, edits, scenario, probes, packages }: Stage, calls: Call[]) {
  const stored = await store.listRuns();
  const start = stored[0].startedAt;
  const shifted = (item) => item && { ...item, time: item.time - start };
  const runs = [];
  for (const run of stored) {
    const chunks = [];
    const decoder = new TextDecoder();
    for await (const { time, stream, data } of store.readChunks(run, 0)) {
      chunks.push([time - start, stream, decoder.decode(data, { stream: true })]);
    }
    runs.push({
      id: run.id,
      tag: run.tag,
      kind: run.kind,
      startedAt: run.startedAt - start,
      end: shifted(run.end),
      chunks,
    });
  }
  const recording = {
    scenario: scenario.name,
    folder: `/home/ada/${scenario.app}`,
    runs,
    edits: edits.map(shifted),
    probes: [...probes.values()].map((probe) => ({
      ...shifted(probe),
      endTime: probe.endTime - start,
    })),
    calls: calls.map((call) => ({ ...shifted(call), answeredAt: call.answeredAt - start })),
  };
  return JSON.stringify(recording).replaceAll(box.root, '/home/ada').replaceAll(packages, '/opt');
}
