/** A failure that the user or agent can act on. Its message names the cause and the next step. */
export class UserError extends Error {
  readonly exitCode: number = 1;
}

/** A command line that makes no sense. */
export class UsageError extends UserError {
  override readonly exitCode = 2;
}

export function errorCode(error: unknown): string | undefined {
  // Not `instanceof`, which fails for errors from another vm context.
  return typeof error === 'object' && error !== null && 'code' in error && typeof error.code === 'string'
    ? error.code
    : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
