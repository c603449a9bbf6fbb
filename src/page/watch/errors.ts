import { OWN_PATH } from '../protocol.ts';
import { serialise, stackOf } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';

export function watchErrors(record: Recorder): void {
  // A resource's error does not bubble, so it is heard on its way down.
  addEventListener(
    'error',
    (event: Event) => {
      if (event.target instanceof Element) recordResource(record, event.target);
      else if (event instanceof ErrorEvent) recordUncaught(record, event);
    },
    true,
  );

  addEventListener('unhandledrejection', ({ reason }) => {
    record('error', () => ({
      type: 'error',
      text: `Uncaught (in promise) ${serialise(reason)}`,
      stack: stackOf(reason),
    }));
  });

  addEventListener('securitypolicyviolation', (event) => {
    const { blockedURI, effectiveDirective, sourceFile, disposition } = event;
    if (disposition !== 'enforce' || `${blockedURI} ${sourceFile}`.includes(OWN_PATH)) return;
    record('warning', () => ({
      type: 'console',
      level: 'warn',
      text: `Content-Security-Policy (${effectiveDirective}) blocked ${blockedURI}`,
      stack: frameAt(sourceFile, event.lineNumber, event.columnNumber),
    }));
  });
}

function recordUncaught(record: Recorder, { error, message, filename, lineno, colno }: ErrorEvent): void {
  record('error', () => {
    const stack = stackOf(error);
    return {
      type: 'error',
      text: `Uncaught ${serialise(error ?? message.replace(/^Uncaught /, ''))}`,
      // A syntax error and a thrown string have no frames, but the event knows their place.
      stack: stack && /:\d+:\d+\)?$/m.test(stack) ? stack : frameAt(filename, lineno, colno),
    };
  });
}

function recordResource(record: Recorder, element: Element): void {
  const address = element.getAttribute('src') ?? element.getAttribute('href');
  const chosen = element instanceof HTMLImageElement && element.currentSrc;
  if (!address && !chosen) return;
  record('request', () => ({
    type: 'resource',
    element: element.localName,
    url: serialise(chosen || new URL(address ?? '', document.baseURI).href),
  }));
}

function frameAt(url: string, line: number, column: number): string | undefined {
  return url ? `    at ${url}:${line}:${column}` : undefined;
}
