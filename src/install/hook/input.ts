import type { Readable } from 'node:stream';
import { UserError } from '../../support/errors.ts';
import { SECOND, within } from '../../support/time.ts';
import { isRecord, parseJson } from '../../support/values.ts';

const MAX_BYTES = 16 * 1024 * 1024;
const WAIT_MS = 3 * SECOND;

export interface HookInput {
  cwd?: string;
  session?: string;
  /** False at the first stop of a turn, true after a hook has kept the agent going. */
  isContinuing?: boolean;
}

/** No input at all, as when a person tries the hook in a shell, means the working folder. */
export async function readHookInput(stdin: Readable & { isTTY?: boolean }): Promise<HookInput> {
  if (stdin.isTTY) return {};
  const chunks: Buffer[] = [];
  await within(WAIT_MS, collect(stdin, chunks));
  const text = Buffer.concat(chunks).toString('utf8').trim();
  const event = text === '' ? {} : parseJson(text);
  if (!isRecord(event)) throw new UserError('stdin is not the JSON of a hook event.');
  const firstText = (...values: unknown[]) =>
    values.find((value): value is string => typeof value === 'string' && value !== '');
  return {
    // Cursor starts a hook in its own folder, and names the project's among its roots.
    cwd: firstText(event.cwd, Array.isArray(event.workspace_roots) && event.workspace_roots[0]),
    session: firstText(event.session_id, event.sessionId, event.conversation_id),
    isContinuing: typeof event.stop_hook_active === 'boolean' ? event.stop_hook_active : undefined,
  };
}

async function collect(stdin: Readable, chunks: Buffer[]): Promise<void> {
  let bytes = 0;
  for await (const chunk of stdin) {
    bytes += chunk.length;
    if (bytes > MAX_BYTES) throw new UserError('the hook event on stdin is over 16 MB.');
    chunks.push(chunk);
  }
}
