import { STORE_LIMITS } from '../store/limits.ts';

export { freeBytes } from '../store/file/faults.ts';

export const LOW_DISK_BYTES = 2 * STORE_LIMITS.runBytes;
