import { readerState } from '../store/readers.ts';
import { errorMessage } from '../support/errors.ts';
import { log } from '../support/log.ts';
import type { Project } from './project.ts';
import { newReader, readReader } from './reader.ts';
import type { StreamedLine } from './stream.ts';

/** Streamed lines have marks of their own, so that a drain still reports the errors among them. */
const streamReader = (reader: string) => `${reader} (stream)`;

/** Whether any of the lines has reached this reader neither in a drain nor in a stream. */
export function hasUnread(project: Project, reader: string, lines: StreamedLine[]): boolean {
  const states = [reader, streamReader(reader)].map((name) => readReader(project, name).value);
  return lines.some(({ run, number }) =>
    states.every(({ marks }) => {
      const mark = marks[run.key];
      return mark?.runId !== run.id || number > mark.lines + (mark.unsettled?.length ?? 0);
    }),
  );
}

export function markStreamed(
  project: Project,
  reader: string,
  lines: Pick<StreamedLine, 'run' | 'number'>[],
) {
  if (lines.length === 0) return;
  try {
    readerState(project.identity.id, streamReader(reader)).update((state = newReader()) => {
      const marks = { ...state.marks };
      for (const { run, number } of lines) {
        const mark = marks[run.key];
        if (mark?.runId !== run.id || mark.lines < number) marks[run.key] = { runId: run.id, lines: number };
      }
      return { ...state, marks };
    });
  } catch (error) {
    log.debug(`What was streamed could not be noted, so it stays unread: ${errorMessage(error)}`);
  }
}
