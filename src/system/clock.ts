/** A clock that never goes back. Unlike `performance.now`, it loads no module at start-up. */
export const uptimeMs = (): number => process.uptime() * 1_000;
