import { errorCode, errorMessage, UserError } from '../support/errors.ts';
import { isRecord } from '../support/values.ts';

/** Reports the error that ends the program, and exits. */
export function fail(error: unknown): void {
  // Commander has printed the help, the version or the usage error.
  if (isRecord(error) && errorCode(error)?.startsWith('commander.')) {
    // A hook that exits with 2 keeps the agent going for ever, or hides the result of its edit.
    const isHook =
      process.argv[2] === 'drain' && process.argv.some((word) => /^--(event|auto-loop)\b/.test(word));
    process.exitCode = error.exitCode === 0 ? 0 : isHook ? 1 : 2;
    return;
  }
  const detail = error instanceof UserError || !(error instanceof Error) ? errorMessage(error) : error.stack;
  // A command that failed halfway may have left handles open.
  process.stderr.write(`devtap: ${detail}\n`, () =>
    process.exit(error instanceof UserError ? error.exitCode : 1),
  );
}
