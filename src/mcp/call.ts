import { CLIENT_INFO_META_KEY } from '@modelcontextprotocol/server';
import { isRecord } from '../support/values.ts';
import type { McpCall } from './mount.ts';

export function clientNameOf({ session, context }: McpCall): string {
  const envelope: unknown = context.mcpReq.envelope;
  const info = (isRecord(envelope) && envelope[CLIENT_INFO_META_KEY]) || session.server.getClientVersion();
  return isRecord(info) && typeof info.name === 'string' ? info.name : 'mcp';
}

/** Reports progress on a call. Undefined when the client did not ask for it. */
export function progressReporter({ context }: McpCall): ((message: string) => void) | undefined {
  const progressToken = context.mcpReq._meta?.progressToken;
  if (progressToken === undefined) return undefined;
  let progress = 0;
  return (message) => {
    const params = { progressToken, progress: ++progress, message };
    // A client that has gone needs no progress.
    context.mcpReq.notify({ method: 'notifications/progress', params }).catch(() => {});
  };
}
