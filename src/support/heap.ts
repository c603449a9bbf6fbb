let isSmall = false;

/**
 * Under load V8 lets the heap grow to four times what is in use. Call this once the process is busy, and not at its
 * start, because changing a flag makes V8 reject all cached bytecode.
 */
export function keepHeapSmall(): void {
  if (!isSmall) import('node:v8').then((v8) => v8.setFlagsFromString('--optimize-for-size'));
  isSmall = true;
}
