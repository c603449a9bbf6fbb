import { isRecord } from '../support/values.ts';

// A connection carries one request, a word on a line, and then one reply in JSON.

/** A wrapper listens only after this long, so that its command does not wait for that, nor a quick one pay. */
export const LISTEN_AFTER_MS = 100;

export const CONTROL_REQUESTS = ['status', 'restart', 'stop'] as const;

export type ControlRequest = (typeof CONTROL_REQUESTS)[number];

export interface WrapperStatus {
  /** The command's process, not the wrapper's. Absent when the command could not be started. */
  pid: number | undefined;
  runId: string;
}

export type ControlReply = WrapperStatus | { error: string };

export function isControlReply(value: unknown): value is ControlReply {
  return isRecord(value) && (typeof value.runId === 'string' || typeof value.error === 'string');
}
