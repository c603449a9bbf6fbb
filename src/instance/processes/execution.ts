import { once } from 'node:events';
import { existsSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { RunWriter } from '../../store/file/run-writer.ts';
import { errorMessage, UserError } from '../../support/errors.ts';
import type { RunEnd, Stream } from '../../support/run.ts';
import { within } from '../../support/time.ts';
import { guardAgainstOrphans } from '../../system/orphan-guard.ts';
import { TreeListeners } from '../../system/port-holder.ts';
import type { Listener } from '../../system/ports.ts';
import { MARK_VARIABLE } from '../../system/process-table.ts';
import { endProcessTree } from '../../system/process-tree.ts';
import { StartError } from '../../system/spawn.ts';
import { type PipedChild, spawnPiped } from '../../system/spawn-piped.ts';
import { UsageMeter } from '../../system/usage.ts';
import type { Host } from '../host.ts';
import { OutputLines } from './output-lines.ts';
import { ReadyPattern } from './ready-pattern.ts';
import { commandLineOf, environmentOf } from './scripts/command-line.ts';
import type { Script } from './scripts/script.ts';
import type { TargetFacts } from './target.ts';

/** Short, because readiness is read from the store. */
const STORE_DEBOUNCE_MS = 10;
/** Only a daemon that the process left behind keeps its pipes open for this long. */
const LAST_OUTPUT_WAIT_MS = 1_000;

export interface StartRequest {
  script: Script;
  args: string[];
  /** The value of `MARK_VARIABLE` for its tree. */
  mark: string;
}

export type Ending = Omit<RunEnd, 'time'>;

/** One run of a managed process, from its start until its whole tree is gone. */
export class Execution {
  readonly #host: Host;
  readonly #request: StartRequest;
  readonly #writer: RunWriter;
  readonly #pattern: ReadyPattern | undefined;
  readonly #facts: TargetFacts;

  constructor(host: Host, request: StartRequest, earlierListeners: Listener[]) {
    const { script, args } = request;
    const { name: tag, folder, readyPattern } = script;
    this.#host = host;
    this.#request = request;
    this.#pattern = readyPattern === undefined ? undefined : new ReadyPattern(readyPattern);
    this.#writer = new RunWriter(
      host.project.identity.id,
      { kind: 'process', tag, explicitTag: true, command: commandLineOf(script, args).words, folder },
      {
        debounceMs: STORE_DEBOUNCE_MS,
        onError: (error) =>
          host.console.warn(`the output of ${tag} is not being stored: ${errorMessage(error)}`),
      },
    );
    this.#facts = {
      runId: this.#writer.id,
      args,
      earlierListeners,
      declaredPort: Number(script.env.PORT) || undefined,
    };
  }

  facts(): TargetFacts {
    const fault = this.#pattern?.fault;
    return { ...this.#facts, readyPattern: fault ? undefined : this.#pattern, note: fault };
  }

  /** Runs the process until it exits or `stop` fires. The caller then stores the ending with `end`. */
  async run(stop: AbortSignal): Promise<Ending> {
    try {
      return await this.#follow(await this.#spawn(), stop);
    } catch (error) {
      const message = `devtap: ${errorMessage(error)}`;
      this.#writer.write('stderr', `${message}\n`);
      this.#host.console.output(this.#request.script.name, [message]);
      return { reason: 'exited', exitCode: error instanceof StartError ? error.exitCode : 1 };
    }
  }

  end(ending: Ending): void {
    this.#writer.end(ending);
  }

  #spawn(): Promise<PipedChild> {
    const { script, args, mark } = this.#request;
    if (!existsSync(script.folder)) {
      throw new UserError(`the folder ${script.folder} does not exist. Correct cwd in ${script.source}.`);
    }
    const { words, verbatim } = commandLineOf(script, args);
    return spawnPiped(words, {
      cwd: script.folder,
      env: { ...environmentOf(script, this.#host.trust.environment()), [MARK_VARIABLE]: mark },
      stdin: 'pipe',
      // A group of its own keeps the terminal's Ctrl-C from it. On Windows this would open a console.
      detached: process.platform !== 'win32',
      windowsHide: true,
      windowsVerbatimArguments: verbatim,
    });
  }

  async #follow({ child, stdout, stderr, exited }: PipedChild, stop: AbortSignal): Promise<Ending> {
    const { script, mark } = this.#request;
    const release = guardAgainstOrphans(child.pid, mark);
    this.#facts.pid = child.pid;
    this.#facts.meter = new UsageMeter(child.pid, Date.now());
    this.#facts.listeners = new TreeListeners(child.pid, this.#facts.earlierListeners);
    this.#host.listeners.add(this.#writer.id, this.#facts.listeners);
    const output = Promise.all([this.#record('stdout', stdout), this.#record('stderr', stderr)]);

    const ownExit = stop.aborted
      ? undefined
      : await Promise.race([exited, once(stop, 'abort').then(() => {})]);
    // Windows finds a tree only through its living root, whose pid it soon gives to another process.
    if (!ownExit || process.platform !== 'win32') {
      // A script that succeeds may have started a daemon on purpose, as Gradle and pg_ctl do.
      await endProcessTree(child.pid, {
        graceMs: script.stopTimeoutMs,
        mark: ownExit?.code === 0 ? undefined : mark,
      });
    }
    release();
    const [exit] = await Promise.all([
      within(LAST_OUTPUT_WAIT_MS, exited),
      within(LAST_OUTPUT_WAIT_MS, output),
    ]);
    child.stdin?.destroy();
    return {
      reason: ownExit ? 'exited' : 'stopped',
      exitCode: exit?.code ?? undefined,
      signal: exit?.signal ?? undefined,
    };
  }

  async #record(stream: Stream, source: Readable): Promise<void> {
    const lines = new OutputLines((texts) => {
      this.#pattern?.read(texts);
      this.#host.console.output(this.#request.script.name, texts);
    });
    source.on('data', (data: Buffer) => {
      this.#writer.write(stream, data);
      lines.push(data);
    });
    await once(source, 'close').catch(() => {});
    lines.flush();
  }
}
