import { openErrors } from '../../query/drain/marks.ts';
import type { RunView } from '../../query/views.ts';
import { readerFolder } from '../../store/readers.ts';
import { SharedValue } from '../../support/shared-value.ts';
import { isRecord } from '../../support/values.ts';
import type { HookInput } from './input.ts';

/** The hook's own cursor in one session. The agent's drains do not move it. */
interface LoopState {
  version: 1;
  /** How often in a row it has kept the agent going. */
  blocks: number;
  /** What it has blocked for and still holds. */
  reported: string[];
}

const FRESH: LoopState = { version: 1, blocks: 0, reported: [] };

interface Blocking {
  failures: RunView[];
  attempt: number;
}

/** The failures to keep the agent going for, or undefined to let it stop. */
export function decideBlock(projectId: string, failures: RunView[], input: HookInput, maxRetries: number) {
  const saved = new SharedValue(readerFolder(projectId, `hook:${input.session ?? ''}`), isLoopState);
  for (;;) {
    const seen = saved.read();
    const before = seen.value ?? FRESH;
    const { state, block } = advance(before, failures, input, maxRetries);
    // If the count cannot be saved this throws, since blocking without it might never end.
    if (JSON.stringify(state) === JSON.stringify(before) || saved.replace(seen, state)) return block;
  }
}

function advance(before: LoopState, failures: RunView[], input: HookInput, maxRetries: number) {
  const blocks = failures.length === 0 || input.isContinuing === false ? 0 : before.blocks;
  const known = new Set(before.reported);
  const signs = failures.flatMap(signsOf);
  const fresh = failures.filter((failure) => signsOf(failure).some((sign) => !known.has(sign)));
  const block: Blocking | undefined =
    fresh.length > 0 && blocks < maxRetries ? { failures: fresh, attempt: blocks + 1 } : undefined;
  // What the limit lets pass stays unreported, so that the next turn is told.
  const reported = block ? signs : signs.filter((sign) => known.has(sign));
  return { state: { ...FRESH, blocks: block?.attempt ?? blocks, reported }, block };
}

/** A failure is new if it is another run, another failed build of a watcher, or has another error. An unchecked error is new once. */
function signsOf(run: RunView): string[] {
  const { id, label, summary, failing } = run;
  const build = summary.cycles.findLast(({ state }) => state === 'failed');
  const errors = openErrors(run).map((error) =>
    error.state === 'failing' ? `${id} ${error.id}` : `${label} ${error.gist} unchecked`,
  );
  return failing ? [`${id} build ${build?.startLine ?? 0}`, ...errors] : errors;
}

function isLoopState(value: unknown): value is LoopState {
  return (
    isRecord(value) && value.version === 1 && Number.isInteger(value.blocks) && Array.isArray(value.reported)
  );
}
