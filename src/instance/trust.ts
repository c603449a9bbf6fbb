import { EventEmitter } from 'node:events';
import { permissionFor } from '../registry/allowed.ts';
import { UserError } from '../support/errors.ts';

/**
 * Whether the instance may run the project's scripts and follow files outside it. It may while its owner
 * runs it, from a terminal or with `devtap up`, or after `devtap allow`. No tool reaches `grant`.
 */
export class Trust extends EventEmitter<{ change: [] }> {
  readonly #directory: string;
  /** The environments of the owner's shells, latest last. */
  readonly #shells: NodeJS.ProcessEnv[] = [];
  #wasGranted: boolean;

  constructor(directory: string) {
    super();
    this.#directory = directory;
    this.#wasGranted = this.isGranted;
  }

  get isGranted(): boolean {
    return this.#shells.length > 0 || permissionFor(this.#directory) !== undefined;
  }

  get isRunByOwner(): boolean {
    return this.#shells.length > 0;
  }

  /** How the owner grants it, to end a refusal with. */
  get advice(): string {
    return `Ask the user to run \`devtap allow\` in ${this.#directory}`;
  }

  /** The environment that scripts start from. Throws when none may start. */
  environment(): NodeJS.ProcessEnv {
    const shell = this.#shells.at(-1);
    if (shell) return shell;
    const permission = permissionFor(this.#directory);
    if (!permission)
      throw new UserError(`This project's owner has not allowed devtap to run its scripts. ${this.advice}`);
    return withPath(process.env, (own) => permission.path ?? own);
  }

  /** The owner runs the instance from a shell with this environment, until the result is called. */
  grant(environment: NodeJS.ProcessEnv): () => void {
    this.#shells.push(environment);
    this.refresh();
    return () => {
      const index = this.#shells.indexOf(environment);
      if (index >= 0) this.#shells.splice(index, 1);
      this.refresh();
    };
  }

  /** Tells the listeners if it has been granted or taken back. */
  refresh(): void {
    const { isGranted } = this;
    // A loss is always told, since a script may have started under a permission that was never announced.
    if (isGranted && this.#wasGranted) return;
    this.#wasGranted = isGranted;
    this.emit('change');
  }
}

export function withPath(env: NodeJS.ProcessEnv, change: (path: string | undefined) => string | undefined) {
  // Windows spells it Path, and must not be given both.
  const name = Object.keys(env).find((key) => key.toUpperCase() === 'PATH') ?? 'PATH';
  return { ...env, [name]: change(env[name]) };
}
