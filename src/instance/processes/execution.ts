import { once } from 'node:events';
import { existsSync } from 'node:fs';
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
import { UsageMeter } from '../../system/usage.ts';
import type { Host } from '../host.ts';
import { OutputLines } from './output-lines.ts';
import { ReadyPattern } from './ready-pattern.ts';
import { commandLineOf, environmentOf } from './scripts/command-line.ts';
import { portFor } from './scripts/procfile.ts';
import { purposeOf } from './scripts/purpose.ts';
import type { Script } from './scripts/script.ts';
import { type SpawnedScript, spawnScript } from './spawn-script.ts';
import type { TargetFacts } from './target.ts';

/** Short, because readiness is read from the store. */
const STORE_DEBOUNCE_MS = 10;
/** A process that SIGKILL cannot end must not hold up a stop. */
const EXIT_WAIT_MS = 1_000;

export interface StartRequest {
  script: Script;
  args: string[];
  /** The value of `MARK_VARIABLE` for its tree. */
  mark: string;
}

export type Ending = Omit<RunEnd, 'time'>;

/** One run of a managed process, from its start until its whole tree is gone. */
export class ScriptExecution {
  readonly #host: Host;
  readonly #request: StartRequest;
  readonly #writer: RunWriter;
  readonly #pattern: ReadyPattern | undefined;
  readonly #facts: TargetFacts;
  readonly #lines = new Map<Stream, OutputLines>();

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
      purpose: purposeOf(script),
    };
  }

  facts(): TargetFacts {
    const fault = this.#pattern?.fault;
    const unfinishedLine = [...this.#lines.values()].map((lines) => lines.unfinished).find(Boolean);
    return { ...this.#facts, unfinishedLine, readyPattern: fault ? undefined : this.#pattern, note: fault };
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

  #spawn(): Promise<SpawnedScript> {
    const { script, args, mark } = this.#request;
    if (!existsSync(script.folder)) {
      throw new UserError(`the folder ${script.folder} does not exist. Correct cwd in ${script.source}.`);
    }
    const { words, verbatim } = commandLineOf(script, args);
    const shell = this.#host.trust.environment();
    const port = portFor(script, shell, this.#facts.earlierListeners ?? []);
    const env = {
      ...environmentOf(script, shell),
      ...(port && { PORT: String(port) }),
      [MARK_VARIABLE]: mark,
    };
    this.#facts.declaredPort = port ?? (Number(script.env.PORT) || undefined);
    const options = {
      cwd: script.folder,
      env,
      // A group of its own keeps the terminal's Ctrl-C from it. On Windows this would open a console.
      detached: process.platform !== 'win32',
      windowsHide: true,
      windowsVerbatimArguments: verbatim,
    };
    return spawnScript(words, options, (stream, data) => this.#record(stream, data));
  }

  async #follow({ child, exited, finishOutput }: SpawnedScript, stop: AbortSignal): Promise<Ending> {
    const { script, mark } = this.#request;
    const release = guardAgainstOrphans(child.pid, mark);
    this.#facts.pid = child.pid;
    this.#facts.meter = new UsageMeter(child.pid, Date.now());
    this.#facts.listeners = new TreeListeners(child.pid, this.#facts.earlierListeners);
    this.#host.listeners.add(this.#writer.id, this.#facts.listeners);

    const ownExit = stop.aborted
      ? undefined
      : await Promise.race([exited, once(stop, 'abort').then(() => {})]);
    // Windows finds a tree only through its living root, whose pid it soon gives to another process.
    if (!ownExit || process.platform !== 'win32') {
      // A script that succeeds may have started a daemon on purpose, as Gradle and pg_ctl do.
      const { survivors } = await endProcessTree(child.pid, {
        graceMs: script.stopTimeoutMs,
        mark: ownExit?.code === 0 ? undefined : mark,
      });
      this.#facts.survivors = survivors;
    }
    release();
    const [exit] = await Promise.all([within(EXIT_WAIT_MS, exited), finishOutput()]);
    for (const lines of this.#lines.values()) lines.flush();
    child.stdin?.destroy();
    return {
      reason: ownExit ? 'exited' : 'stopped',
      exitCode: exit?.code ?? undefined,
      signal: exit?.signal ?? undefined,
    };
  }

  #record(stream: Stream, data: Uint8Array): void {
    const lines =
      this.#lines.get(stream) ??
      new OutputLines((texts) => {
        this.#pattern?.read(texts);
        this.#host.console.output(this.#request.script.name, texts);
      });
    this.#lines.set(stream, lines);
    this.#writer.write(stream, data);
    lines.push(data);
  }
}
