import type { Command } from 'commander';
import { scriptsStatus, scriptsStop } from '../../instance/processes/tools.ts';
import { textOf } from '../../mcp/answer.ts';
import { UserError } from '../../support/errors.ts';
import { paint } from '../../support/terminal.ts';
import { isRecord } from '../../support/values.ts';
import { MAX_WAIT_MS, type Tool } from '../../tools/tool.ts';
import type { CommonFlags } from '../flags/common.ts';
import { integer } from '../flags/values.ts';
import { print, printJson } from '../output.ts';
import { openProjectTools } from '../project-tools.ts';

const PIPED_PROGRESS_MS = 900;

export type ScriptFlags = CommonFlags & { timeoutMs?: number };

export function addTimeoutFlag(command: Command): Command {
  return command.option(
    '--timeout-ms <n>',
    'the longest wait for it to be ready or to end',
    integer(0, MAX_WAIT_MS),
  );
}

/**
 * Calls one of the scripts_ tools for a person. The exit code is 1 when the call
 * is refused or, unless it is a stop, when a script has failed.
 */
export async function actOnScripts(tool: Tool, args: { name: string; args?: string[] }, flags: ScriptFlags) {
  const { call, close } = await openProjectTools(flags);
  const progress = new Progress(flags);
  try {
    progress.show(`Waiting for ${args.name}`);
    const timeout = flags.timeoutMs === undefined ? {} : { timeout_ms: flags.timeoutMs };
    const result = await call(tool, { ...args, ...timeout }, progress.show);
    const text = textOf(result).replaceAll('Ask the user to run', 'Run').trim();
    const status = await call(scriptsStatus, { name: args.name });
    progress.clear();
    if (result.isError) throw new UserError(text);

    const [listing] = status.content;
    const scripts: unknown[] = !status.isError && listing?.type === 'text' ? JSON.parse(listing.text) : [];
    const hasFailed = tool !== scriptsStop && scripts.some(isFailing);
    if (flags.json) printJson({ text, scripts });
    else if (!flags.quiet || hasFailed) print(text);
    if (hasFailed) process.exitCode = 1;
  } finally {
    progress.clear();
    close();
  }
}

function isFailing(status: unknown): boolean {
  return (
    isRecord(status) && (['failed', 'restarting'].includes(`${status.state}`) || Boolean(status.first_error))
  );
}

/** On a terminal, one line that is redrawn. Elsewhere, a line for each second of a longer wait. */
class Progress {
  readonly #isWanted: boolean;
  #isDrawn = false;
  #printedAt = performance.now();

  constructor({ quiet, json }: CommonFlags) {
    this.#isWanted = !quiet && !json;
  }

  readonly show = (message: string): void => {
    const { stderr } = process;
    if (!this.#isWanted) return;
    if (stderr.isTTY) {
      this.clear();
      stderr.write(paint('dim', message.slice(0, (stderr.columns || 80) - 1), stderr));
      this.#isDrawn = true;
    } else if (performance.now() - this.#printedAt >= PIPED_PROGRESS_MS) {
      stderr.write(`${message}\n`);
      this.#printedAt = performance.now();
    }
  };

  clear(): void {
    if (this.#isDrawn) process.stderr.write('\r\x1b[2K');
    this.#isDrawn = false;
  }
}
