import type { Host, Part } from '../instance.ts';
import type { Gauge } from '../service.ts';

export class DebugSessions implements Part {
  constructor(readonly host: Host) {}

  gauges(): Gauge[] {
    return [];
  }

  async close(): Promise<void> {}
}
