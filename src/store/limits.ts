import { DAY } from '../support/time.ts';

const MB = 1024 * 1024;

export interface StoreLimits {
  maxAgeMs: number;
  runBytes: number;
  /** A run's output is kept and dropped in files of this size. */
  segmentBytes: number;
  projectBytes: number;
  projectRuns: number;
  projectEvents: number;
}

export const STORE_LIMITS: StoreLimits = {
  maxAgeMs: 7 * DAY,
  runBytes: 256 * MB,
  segmentBytes: 16 * MB,
  projectBytes: 1024 * MB,
  projectRuns: 10_000,
  projectEvents: 2_000,
};
