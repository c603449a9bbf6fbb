/** `devtap drain --event Test` is for clients that run a command after each edit and go by its exit code. */
export const CHECK_EVENT = 'Test';

export const DEFAULT_MAX_RETRIES = 5;
