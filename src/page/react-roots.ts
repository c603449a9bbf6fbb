// React can be idle for a while between a page's load event and its first render, which no browser API shows.

/** After this long since the load event, a page is taken never to hydrate. */
const HYDRATION_MS = 20_000;

/** The parts of React's root that are read. */
interface Root {
  pendingLanes: number;
  suspendedLanes: number;
  current?: { memoizedState?: { isDehydrated?: boolean } };
}

function roots(): Root[] {
  const containers = [document, ...[...(document.body?.children ?? [])].slice(0, 20)];
  return containers.flatMap((container) => {
    const key = Object.keys(container).find((name) => name.startsWith('__reactContainer$'));
    return (key && Reflect.get(container, key)?.stateNode) || [];
  });
}

export function isRendering(): boolean {
  return roots().some(({ pendingLanes, suspendedLanes }) => (pendingLanes & ~suspendedLanes) !== 0);
}

export function awaitsHydration(): boolean {
  const [entry] = performance.getEntriesByType('navigation');
  if (performance.now() - (entry?.duration ?? 0) > HYDRATION_MS) return false;
  const found = roots();
  const isNext = '__next_f' in window || '__NEXT_DATA__' in window;
  return (isNext && found.length === 0) || found.some(({ current }) => current?.memoizedState?.isDehydrated);
}
