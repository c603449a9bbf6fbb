// Call these once the process is busy, and not at its start: changing a flag makes V8 reject all cached bytecode.

let isSmall = false;

/** Under load V8 lets the heap grow to four times what is in use. */
export function keepHeapSmall(): void {
  if (!isSmall) setFlag('--optimize-for-size');
  isSmall = true;
}

/** Node 20 optimises a function only after thousands of calls, until when a relayed call takes a seventh longer. */
export function optimiseSooner(): void {
  // Later versions lack the flag.
  if (process.version.startsWith('v20.')) setFlag('--interrupt-budget=10000');
}

function setFlag(flag: string): void {
  import('node:v8').then((v8) => v8.setFlagsFromString(flag));
}
