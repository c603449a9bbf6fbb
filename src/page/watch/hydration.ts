// A hydration error's own stack lies wholly in React. Next knows the element's place, and sends it
// to its server for its overlay, so the error waits for that request.
import { beginWait, later } from '../activity.ts';
import { HYDRATION_ERROR } from '../protocol.ts';

const WAIT_MS = 2_000;

interface NextFrame {
  methodName: string;
  file: string;
  line1: number;
  column1: number;
}

let release: ((stack?: string) => void) | undefined;

/** Calls `report` at once, or for a hydration error in Next, as soon as a better stack is known. */
export function withBestStack(error: unknown, report: (stack?: string) => void): void {
  const isHydration = 'next' in window && error instanceof Error && HYDRATION_ERROR.test(error.message);
  if (!isHydration || release) {
    report();
    return;
  }
  const endWait = beginWait();
  const own = (stack?: string) => {
    if (release !== own) return;
    release = undefined;
    report(stack);
    endWait();
  };
  release = own;
  later(own, WAIT_MS);
}

export function noticeNextFrames(url: string, body: unknown): void {
  if (!release || !url.endsWith('/__nextjs_original-stack-frames')) return;
  try {
    const frames: NextFrame[] = JSON.parse(String(body)).frames;
    const lines = frames.map(
      ({ methodName, file, line1, column1 }) => `    at ${methodName} (${file}:${line1}:${column1})`,
    );
    release(lines.filter((line) => !/next[_/]dist[_/]/.test(line)).join('\n'));
  } catch {
    // The error is reported with its own stack when the wait is over.
  }
}
