/** The DOM's types lack the entries that only some browsers have. */
interface EntryTypes {
  navigation: PerformanceNavigationTiming;
  resource: PerformanceResourceTiming;
  paint: PerformanceEntry;
  'largest-contentful-paint': PerformanceEntry;
  'layout-shift': PerformanceEntry & { value: number; hadRecentInput: boolean };
  event: PerformanceEntry & { interactionId?: number };
}

const catchUps: (() => void)[] = [];

/** Hears past and future performance entries of a type, if this browser has it. */
export function observe<Type extends keyof EntryTypes>(
  type: Type,
  onEntry: (entry: EntryTypes[Type]) => void,
) {
  if (!PerformanceObserver.supportedEntryTypes.includes(type)) return;
  const take = (entries: PerformanceEntry[]) => {
    for (const entry of entries) onEntry(entry as EntryTypes[Type]);
  };
  const observer = new PerformanceObserver((list) => take(list.getEntries()));
  const options = { type, buffered: true, durationThreshold: 16 };
  observer.observe(options);
  if (type === 'resource') catchUps.push(() => take(observer.takeRecords()));
}

/** Browsers deliver entries at their leisure. This puts a failed import before the error that it causes. */
export function catchUpOnResources(): void {
  for (const catchUp of catchUps) catchUp();
}
