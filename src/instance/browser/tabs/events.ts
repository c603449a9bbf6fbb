import type { ConsoleLevel, Metrics } from '../../../page/protocol.ts';
import type { Level } from '../../../support/run.ts';

export const EVENT_TYPES = [
  'console',
  'error',
  'network',
  'performance',
  'interaction',
  'navigation',
] as const;

/** Something that happened in a tab, in words. */
export interface TabEvent {
  time: number;
  type: (typeof EVENT_TYPES)[number];
  level: Level;
  text: string;
  frames: string[];
  /** The page that it happened on. */
  url: string;
}

export const LEVEL_OF: Record<ConsoleLevel, Level> = {
  error: 'error',
  warn: 'warning',
  info: 'info',
  log: 'info',
  debug: 'debug',
};

export function describeMetrics(metrics: Metrics): string {
  return Object.entries(metrics)
    .map(([name, value]) => `${name}=${value}`)
    .join(' ');
}
