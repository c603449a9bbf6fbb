import type { McpCall } from '../../mcp/mount.ts';
import type { Providers } from '../providers.ts';

export interface ProvidersContext {
  providers: Providers;
  call: McpCall;
}
