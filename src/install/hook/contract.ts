/** `devtap drain --event Test` is for clients that run a command after each edit and go by its exit code. */
export const CHECK_EVENT = 'Test';

export const DEFAULT_MAX_RETRIES = 5;

/** What the clients call the event after a tool has run: Claude Code and Codex, Gemini CLI, and Cursor. */
export const AFTER_EDIT_EVENTS = { usual: 'PostToolUse', gemini: 'AfterTool', cursor: 'postToolUse' };
