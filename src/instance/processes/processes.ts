import type { Host, Instance, Part } from '../instance.ts';
import type { Gauge } from '../service.ts';

export class Processes implements Part {
  constructor(readonly host: Host) {}

  start(_instance: Instance): void {}
  gauges(): Gauge[] {
    return [];
  }

  async close(): Promise<void> {}
}
