import type { Readable } from 'node:stream';
import * as z from 'zod';
import { UserError } from '../../support/errors.ts';
import { SECOND, within } from '../../support/time.ts';

const MAX_BYTES = 16 * 1024 * 1024;
const WAIT_MS = 3 * SECOND;

/** The fields that Claude Code, Codex and Gemini CLI all send. */
const inputSchema = z.object({
  cwd: z.string().optional(),
  session_id: z.string().optional(),
  /** False at the first stop of a turn, true after a hook has kept the agent going. */
  stop_hook_active: z.boolean().optional(),
});

export type HookInput = z.output<typeof inputSchema>;

/** No input at all, as when a person tries the hook in a shell, means the working folder. */
export async function readHookInput(stdin: Readable & { isTTY?: boolean }): Promise<HookInput> {
  if (stdin.isTTY) return {};
  const chunks: Buffer[] = [];
  await within(WAIT_MS, collect(stdin, chunks));
  const text = Buffer.concat(chunks).toString('utf8').trim();
  try {
    return text === '' ? {} : inputSchema.parse(JSON.parse(text));
  } catch {
    throw new UserError('stdin is not the JSON of a hook event.');
  }
}

async function collect(stdin: Readable, chunks: Buffer[]): Promise<void> {
  let bytes = 0;
  for await (const chunk of stdin) {
    bytes += chunk.length;
    if (bytes > MAX_BYTES) throw new UserError('the hook event on stdin is over 16 MB.');
    chunks.push(chunk);
  }
}
