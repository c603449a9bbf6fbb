import type { Host, Instance, Part } from '../instance.ts';
import type { Gauge } from '../service.ts';

export interface NewEvent {
  type: string;
  severity?: 'info' | 'warning' | 'error';
  tag?: string;
  message: string;
  data?: unknown;
}

export class EventRecorder implements Part {
  constructor(readonly host: Host) {}

  start(_instance: Instance): void {}

  /** Stores an event that cannot be derived from runs. */
  record(_event: NewEvent): void {}

  gauges(): Gauge[] {
    return [];
  }

  async close(): Promise<void> {}
}
