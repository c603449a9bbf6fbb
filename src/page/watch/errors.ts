import { OWN_PATH } from '../protocol.ts';
import { serialise, stackOf } from '../serialise.ts';
import type { Recorder } from '../uplink.ts';
import { withBestStack } from './hydration.ts';

export function watchErrors(record: Recorder): void {
  addEventListener('error', (event) => event instanceof ErrorEvent && recordUncaught(record, event), true);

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
    record('error', () => ({
      type: 'console',
      level: 'error',
      text: `Content-Security-Policy (${effectiveDirective}) blocked ${blockedURI}`,
      stack: frameAt(sourceFile, event.lineNumber, event.columnNumber),
    }));
  });
}

function recordUncaught(record: Recorder, { error, message, filename, lineno, colno }: ErrorEvent): void {
  withBestStack(error, (better) =>
    record('error', () => {
      const stack = better || stackOf(error);
      return {
        type: 'error',
        text: `Uncaught ${serialise(error ?? message.replace(/^Uncaught /, ''))}`,
        // A syntax error and a thrown string have no frames, but the event knows their place.
        stack: stack && /:\d+:\d+\)?$/m.test(stack) ? stack : frameAt(filename, lineno, colno),
      };
    }),
  );
}

function frameAt(url: string, line: number, column: number): string | undefined {
  return url ? `    at ${url}:${line}:${column}` : undefined;
}
