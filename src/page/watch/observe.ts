/** The DOM's types lack the entries that only some browsers have. */
interface EntryTypes {
  navigation: PerformanceNavigationTiming;
  resource: PerformanceResourceTiming;
  paint: PerformanceEntry;
  'largest-contentful-paint': PerformanceEntry;
  'layout-shift': PerformanceEntry & { value: number; hadRecentInput: boolean };
  event: PerformanceEntry & { interactionId?: number };
}

/** Hears past and future performance entries of a type, if this browser has it. */
export function observe<Type extends keyof EntryTypes>(
  type: Type,
  onEntry: (entry: EntryTypes[Type]) => void,
) {
  if (!PerformanceObserver.supportedEntryTypes.includes(type)) return;
  const options = { type, buffered: true, durationThreshold: 16 };
  new PerformanceObserver((list) => {
    for (const entry of list.getEntries()) onEntry(entry as EntryTypes[Type]);
  }).observe(options);
}
