import { SECOND } from '../../support/time.ts';
import { tagArgument, timeoutArgument } from '../arguments.ts';
import { drainFor } from '../get-build-errors.ts';
import { defineTool } from '../tool.ts';

const DEFAULT_TIMEOUT_MS = 30 * SECOND;

export const recheck = defineTool({
  name: 'recheck',
  description:
    "Is my fix good? Repeats failed GET requests, asks dev servers for edited code, reloads devtap's tabs and reruns failed scripts, then answers like get_build_errors.",
  input: {
    tag: tagArgument,
    timeout_ms: timeoutArgument(DEFAULT_TIMEOUT_MS),
  },
  annotations: { readOnlyHint: false, destructiveHint: false, idempotentHint: false, openWorldHint: false },
  async run({ tag, timeout_ms }, context) {
    const deadline = performance.now() + timeout_ms;
    const remarks = await (await import('./gather.ts')).gatherEvidence(context, tag, timeout_ms);
    return drainFor(context, { tag, remarks, timeoutMs: deadline - performance.now(), isRecheck: true });
  },
});
