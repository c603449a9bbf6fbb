import { setTimeout as delay } from 'node:timers/promises';
import { addProbes } from '../../query/probes.ts';
import { PRINT_MS } from '../../query/state/open-errors.ts';
import { DEFAULT_WAIT_MS } from '../../query/state/wait.ts';
import { type RunView, viewProject } from '../../query/views.ts';
import { quoteCommand } from '../../support/format.ts';
import type { CallContext } from '../context.ts';
import { planRecheck } from './plan.ts';
import { probeRun } from './probe.ts';

/** Fetches the evidence that is missing. Returns a sentence for each thing that it could not check. */
export async function gatherEvidence(
  context: CallContext,
  tag: string | undefined,
  timeoutMs: number,
): Promise<string[]> {
  const { project, reader, signal, instance } = context;
  const deadline = performance.now() + timeoutMs;
  const timeLeft = () => Math.max(0, Math.floor(deadline - performance.now()));
  // A request must not reach the old code of a server that is about to restart.
  const view = await viewProject(project, {
    reader,
    tag,
    signal,
    timeoutMs: Math.min(timeoutMs / 2, DEFAULT_WAIT_MS),
  });
  const plan = planRecheck(view, project.identity.directory);
  const ended = view.runs.filter(
    ({ end, failing, unchecked, hidden }) => end && (failing || unchecked) && !hidden,
  );

  const inTime = AbortSignal.any([signal, AbortSignal.timeout(timeLeft())]);
  const asked = await Promise.all(
    [...plan.requests].map(([run, targets]) => probeRun(run, targets, context, inTime)),
  );
  const probes = asked.flatMap((each) => each.probes);
  if (probes.length > 0) addProbes(project.identity.id, probes);
  const others = instance
    ? await instance.recheck(
        { runs: ended.filter(({ isLocal }) => isLocal), loads: plan.loads },
        timeLeft(),
        context,
      )
    : ended.map(describeRerun);
  if (probes.length > 0) await delay(PRINT_MS, undefined, { signal });
  return [...plan.unchecked, ...asked.flatMap((each) => each.unchecked), ...others].map(
    (sentence) => `could not check: ${project.mask(sentence)}`,
  );
}

function describeRerun({ label, run }: RunView): string {
  const command = quoteCommand([
    'devtap',
    ...(run.explicitTag ? ['--tag', run.tag] : []),
    '--',
    ...run.command,
  ]);
  return `${label} was not rerun. Run it in a shell: ${command}. After \`devtap allow\` from its owner, devtap reruns a project's scripts itself.`;
}
