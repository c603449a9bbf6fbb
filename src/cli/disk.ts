import { STORE_LIMITS } from '../store/limits.ts';

export const LOW_DISK_BYTES = 2 * STORE_LIMITS.runBytes;
