import {
  CONFIG_FILE,
  type ProjectConfig,
  projectConfigSchema,
  readProjectConfig,
} from '../../config/project-config.ts';
import type { Project } from '../../query/project.ts';
import { runsTagged } from '../../query/select.ts';
import { permissionFor } from '../../registry/allowed.ts';
import { describeGoneFolder, isFolderGone } from '../../registry/registrations.ts';
import type { Run } from '../../store/types.ts';
import { errorMessage, UserError } from '../../support/errors.ts';
import { listSome } from '../../support/format.ts';
import { didYouMean } from '../../support/suggest.ts';
import { requireInstance } from '../../tools/context.ts';
import type { Host } from '../host.ts';
import type { ManagedProcess } from './managed-process.ts';
import { isCommandOf } from './scripts/command-line.ts';
import { type Declared, declaredScripts } from './scripts/declared.ts';
import type { Script } from './scripts/script.ts';
import { IdleScript, type Target } from './target.ts';
import { WrappedCommand } from './wrapped-command.ts';

/** The instance's processes, as far as names are concerned. */
interface ProcessPool {
  readonly all: ManagedProcess[];
  named(name: string): ManagedProcess | undefined;
  manage(script: Script): ManagedProcess;
}

interface Scope {
  project: Project;
  instance?: Pick<Host, 'config' | 'trust'> & { processes: ProcessPool };
}

/** The name that stands for everything that runs. */
export const ALL = 'all';

/** What a name can mean at this moment: declared scripts, managed processes and wrapped commands. */
export class Roster {
  readonly scripts: Script[];
  /** Files that could not be read, in sentences. */
  readonly faults: string[];
  readonly wrapped: WrappedCommand[];
  readonly #scope: Scope;
  readonly #runs: Run[];

  static async load(scope: Scope): Promise<Roster> {
    const { identity } = scope.project;
    const { config, fault } = currentConfig(scope);
    const { scripts, faults } = await declaredScripts(identity.directory, config);
    const runs = await scope.project.files.listRuns({ latest: true });
    if (fault) faults.unshift(fault);
    if (isFolderGone(identity)) faults.unshift(describeGoneFolder(identity));
    return new Roster(scope, { scripts, faults }, runs);
  }

  private constructor(scope: Scope, { scripts, faults }: Declared, runs: Run[]) {
    this.#scope = scope;
    this.#runs = runs;
    this.scripts = scripts;
    this.faults = faults;
    this.wrapped = WrappedCommand.among(scope.project, runs);
  }

  /** Every managed process that was ever asked for, and every wrapped command that runs. */
  get known(): Target[] {
    return [...(this.#scope.instance?.processes.all ?? []), ...this.wrapped];
  }

  /** What a name or group stands for. */
  find(name: string): Target[] {
    const script = this.#scriptNamed(name);
    const group = this.scripts.filter((member) => member.group === name);
    if (group.length > 0 && script?.source !== CONFIG_FILE)
      return group.map((member) => this.targetOf(member));
    if (script) return [this.targetOf(script)];

    const tagged = runsTagged(this.#scope.project, this.#runs, name);
    const wrapped = this.wrapped.filter(({ run }) => tagged.includes(run));
    if (wrapped.length > 0) return wrapped;

    const [spelled, ...others] = this.#names().filter((known) => known.toLowerCase() === name.toLowerCase());
    if (spelled !== undefined && spelled !== name && others.length === 0) return this.find(spelled);

    // An agent knows a finished `npm test` by that tag, and means the script.
    const finished = tagged.find((run) => run.kind === 'command' && run.tag === name);
    const declared = finished && this.scripts.find((candidate) => isCommandOf(candidate, finished));
    if (declared && this.#mayRun) return [this.targetOf(declared)];
    throw this.#unknown(name, finished);
  }

  /** Like `find`, but it takes in a process that is no longer declared, which may be stopped but not started. */
  findToStop(name: string): Target[] {
    const running = this.known.filter((target) => target.isActive && target.name === name);
    return running.length > 0 && !this.#scriptNamed(name) ? running : this.find(name);
  }

  dependency(name: string): Target {
    const script = this.#scriptNamed(name);
    if (script) return this.targetOf(script);
    const hint = didYouMean(name, this.#names());
    throw new UserError(`It depends on "${name}", which is not declared.${hint} Correct ${CONFIG_FILE}.`);
  }

  /** A script that the user already runs in a terminal is that command, so that no second copy starts. */
  targetOf(script: Script): Target {
    const { instance } = this.#scope;
    const wrapped = this.wrapped.find(({ run }) => run.tag === script.name || isCommandOf(script, run));
    if (wrapped && !instance?.processes.named(script.name)?.isActive) return wrapped;
    return (
      instance?.processes.manage(script) ?? new IdleScript(script.name, () => requireInstance(this.#scope))
    );
  }

  get #mayRun(): boolean {
    const { project, instance } = this.#scope;
    return instance ? instance.trust.isGranted : permissionFor(project.identity.directory) !== undefined;
  }

  #scriptNamed(name: string): Script | undefined {
    const aliased = this.scripts.filter(({ aliases }) => aliases.includes(name));
    return (
      this.scripts.find((script) => script.name === name) ?? (aliased.length === 1 ? aliased[0] : undefined)
    );
  }

  #names(): string[] {
    const groups = this.scripts.flatMap(({ group }) => group ?? []);
    return [
      ...new Set([
        ...this.wrapped.map(({ name }) => name),
        ...groups,
        ...this.scripts.map(({ name }) => name),
      ]),
    ];
  }

  #unknown(name: string, finished: Run | undefined): UserError {
    const { identity } = this.#scope.project;
    if (isFolderGone(identity)) return new UserError(describeGoneFolder(identity));
    const names = this.#names();
    const cause = finished
      ? `"${name}" has finished, and only a command that still runs can be reached. Run it again in a shell, after \`devtap --\`, or ask the user to.`
      : `Nothing is called "${name}".${didYouMean(name, names)}`;
    const choices =
      names.length > 0
        ? `Known names: ${listSome(names, 40)}.`
        : `To start it from here, declare it in package.json, a Procfile or ${CONFIG_FILE}.`;
    return new UserError([`${cause} ${choices}`, ...this.faults].join('\n'));
  }
}

/** Read afresh, because an agent calls right after its edit. */
function currentConfig({ project, instance }: Scope): { config: ProjectConfig; fault?: string } {
  if (instance) {
    instance.config.reload();
    const { value, error } = instance.config;
    return { config: value, fault: error && `${error} The last good version stays in force.` };
  }
  try {
    return { config: readProjectConfig(project.identity.directory) };
  } catch (error) {
    return { config: projectConfigSchema.parse({}), fault: errorMessage(error) };
  }
}
