import type { SpawnOptions } from 'node:child_process';
import { closeSync } from 'node:fs';
import { Socket } from 'node:net';
import { Readable } from 'node:stream';
import { openPipes, type Pipe } from './pipes.ts';
import { type Exit, exitOf, type RunningChild, spawnCommand } from './spawn.ts';

export interface PipedChild {
  child: RunningChild;
  /** These end when the last process that holds them does, which may be before or long after `exited`. */
  stdout: Readable;
  stderr: Readable;
  exited: Promise<Exit>;
}

export interface PipedOptions extends Omit<SpawnOptions, 'stdio'> {
  /** `pipe` stays open as `child.stdin`, for servers that quit when their input ends. */
  stdin: 'pipe' | 'ignore' | 'inherit';
}

/** Starts a command whose output goes to real pipes. Rejects with a StartError. */
export async function spawnPiped(
  command: readonly string[],
  { stdin, ...options }: PipedOptions,
): Promise<PipedChild> {
  const pipes = (await openPipes()) ?? [];
  const [out, err] = pipes;
  try {
    const stdio = [stdin, out?.write ?? 'pipe', err?.write ?? 'pipe'] as const;
    const child = await spawnCommand(command, { ...options, stdio: [...stdio] });
    return {
      child,
      stdout: readerOf(out, child.stdout),
      stderr: readerOf(err, child.stderr),
      exited: exitOf(child),
    };
  } catch (error) {
    for (const pipe of pipes) closeSync(pipe.read);
    throw error;
  } finally {
    for (const pipe of pipes) closeSync(pipe.write);
  }
}

function readerOf(pipe: Pipe | undefined, nodesOwn: Readable | null): Readable {
  return pipe ? new Socket({ fd: pipe.read, writable: false }) : (nodesOwn ?? Readable.from([]));
}
