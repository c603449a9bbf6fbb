import type { Host, Part } from '../instance.ts';
import type { Gauge } from '../service.ts';

export class Browser implements Part {
  constructor(readonly host: Host) {}
  proxyUrlFor(_url: string): string | undefined {
    return undefined;
  }

  gauges(): Gauge[] {
    return [];
  }

  async close(): Promise<void> {}
}
