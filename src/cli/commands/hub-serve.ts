import { createHub } from '../../hub/hub.ts';
import { serveOwnClient, surviveStrayErrors } from '../../mcp/stdio.ts';
import { collectGarbageRegularly } from '../../query/gc.ts';
import type { CommonFlags } from '../flags/common.ts';
import type { HubFlags } from '../flags/hub.ts';
import { ownProjectOf } from '../open-project.ts';
import { untilSignal } from '../signals.ts';

export async function run(flags: CommonFlags & HubFlags): Promise<void> {
  const hub = createHub({ ...flags, own: await ownProjectOf(flags) });
  surviveStrayErrors();
  collectGarbageRegularly();
  await Promise.race([serveOwnClient(hub), untilSignal('SIGINT', 'SIGTERM')]);
  await hub.close();
  process.exit(0);
}
