import { closeSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Stream } from '../support/run.ts';
import { outputsAreJoined } from '../system/descriptors.ts';
import { descriptorSource, type OnChunk, type OutputSource, streamSource } from '../system/output-source.ts';
import type { Pipe } from '../system/pipes.ts';

/** The pipe or pseudo-terminal that takes one or both of the command's output streams. */
export interface Output {
  stream: Stream;
  /** The wrapper's own descriptor that it is passed on to. */
  target: 1 | 2;
  /** The end that the command writes to. */
  stdio: number | 'pipe';
  /** `nodesPipe` is the child's stream, for when `stdio` is `pipe`. */
  read(onChunk: OnChunk, nodesPipe: Readable | null): OutputSource;
  /** Closes the reading end, when the command did not start and so `read` is never called. */
  discard(): void;
}

/** After `2>&1` both streams share one pipe, as nothing else keeps their order. */
export function pipeOutputs(pipes: [Pipe, Pipe] | undefined): Output[] {
  const [out, err] = [pipeOutput('stdout', 1, pipes?.[0]), pipeOutput('stderr', 2, pipes?.[1])];
  if (!outputsAreJoined()) return [out, err];
  closeWritingEnd(err);
  err.discard();
  return [out];
}

/** Closes the wrapper's copy, so that the output ends when the last of the command's processes closes its own. */
export function closeWritingEnd({ stdio }: Output): void {
  if (stdio !== 'pipe') closeSync(stdio);
}

function pipeOutput(stream: Stream, target: 1 | 2, pipe: Pipe | undefined): Output {
  return {
    stream,
    target,
    stdio: pipe?.write ?? 'pipe',
    read(onChunk, nodesPipe) {
      if (pipe) return descriptorSource(pipe.read, onChunk);
      if (nodesPipe) return streamSource(nodesPipe, onChunk);
      throw new Error(`The command has no ${stream}.`);
    },
    discard: () => pipe && closeSync(pipe.read),
  };
}
