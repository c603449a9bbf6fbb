import { closeSync, fstatSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Stream } from '../support/run.ts';
import { Companion } from '../system/companion.ts';
import { jobOf } from '../system/foreground.ts';
import { descriptorSource, type OnChunk, type OutputSource, streamSource } from '../system/output-source.ts';
import type { Pipe } from '../system/pipes.ts';
import { sendSignal } from '../system/send-signal.ts';
import { exitOf, type RunningChild, spawnCommand } from '../system/spawn.ts';
import type { Execution, ExecutionContext } from './execution.ts';
import { Relay } from './relay.ts';

/** Where one or both of the command's output streams go. */
export interface Channel {
  stream: Stream;
  target: 1 | 2;
  /** The command's end of it. */
  stdio: number | 'pipe';
  open(onChunk: OnChunk, nodesOwn: Readable | null): OutputSource;
  /** Closes the wrapper's copy of the command's end, once the command has ended or could not start. */
  letGo(): void;
  /** Closes the reading end, when it was never opened. */
  discard(): void;
}

/**
 * Runs the command as a plain child. It stays in the wrapper's process group and keeps its stdin and its
 * terminal, so Ctrl-C, Ctrl-Z and /dev/tty need no help. Its output goes through pipes, or through `shared`.
 */
export async function startDirectly(context: ExecutionContext, shared?: Channel): Promise<Execution> {
  const companion = new Companion();
  const channels = shared ? [shared] : pipeChannels(await companion.lendPipes());
  const child = await spawnInto(channels, context).catch((error) => {
    companion.dismiss();
    for (const channel of channels) channel.letGo();
    for (const channel of channels) channel.discard();
    throw error;
  });
  companion.guardCommand(child.pid);

  const relays = channels.map(({ stream, target, open }) => {
    const relay: Relay = new Relay({
      open: (onChunk) => open(onChunk, target === 1 ? child.stdout : child.stderr),
      target,
      record: (data) => context.record(stream, data),
      onWriteError(error) {
        context.onWriteError(error);
        relay.close();
      },
    });
    return relay;
  });

  return {
    pid: child.pid,
    ended: exitOf(child).then(async (exit) => {
      for (const channel of channels) channel.letGo();
      await Promise.all(relays.map((relay) => relay.drain()));
      companion.dismiss();
      return exit;
    }),
    async pass(signal) {
      if (!(await companion.alsoGot(signal))) sendSignal(child.pid, signal);
    },
    async endTree(graceMs) {
      const outputs = channels.flatMap(({ stdio }) => (stdio === 'pipe' ? [] : [stdio]));
      await (await import('./end-command.ts')).endCommand(child.pid, { graceMs, outputs });
    },
    async isInteractive() {
      if (process.platform === 'win32') return true;
      if (jobOf(process.pid).place !== 'foreground') return false;
      return (await import('../system/terminal/modes.ts')).readsSingleKeys('/dev/tty');
    },
    async release() {
      await Promise.all(relays.map((relay) => relay.finish()));
    },
  };
}

function spawnInto([out, err]: Channel[], context: ExecutionContext): Promise<RunningChild> {
  const stdout = out?.stdio ?? 'pipe';
  // Node cannot give one of its own pipes to both streams.
  const command =
    !err && stdout === 'pipe'
      ? ['/bin/sh', '-c', 'exec "$@" 2>&1', 'devtap', ...context.command]
      : context.command;
  return spawnCommand(command, {
    stdio: ['inherit', stdout, err?.stdio ?? stdout, ...context.extraDescriptors],
  });
}

/** After `2>&1` both streams share one pipe, as nothing else keeps their order. */
function pipeChannels(pipes: [Pipe, Pipe] | undefined): Channel[] {
  const [out, err] = [pipeChannel('stdout', 1, pipes?.[0]), pipeChannel('stderr', 2, pipes?.[1])];
  if (!outputsAreJoined()) return [out, err];
  err.letGo();
  err.discard();
  return [out];
}

function pipeChannel(stream: Stream, target: 1 | 2, pipe: Pipe | undefined): Channel {
  return {
    stream,
    target,
    stdio: pipe?.write ?? 'pipe',
    open(onChunk, nodesOwn) {
      if (pipe) return descriptorSource(pipe.read, onChunk);
      if (nodesOwn) return streamSource(nodesOwn, onChunk);
      throw new Error(`The command has no ${stream}.`);
    },
    letGo: () => pipe && closeSync(pipe.write),
    discard: () => pipe && closeSync(pipe.read),
  };
}

function outputsAreJoined(): boolean {
  if (process.platform === 'win32') return false;
  const [out, err] = [fstatSync(1), fstatSync(2)];
  return out.ino !== 0 && out.ino === err.ino && out.dev === err.dev;
}
