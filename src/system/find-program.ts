import which from 'which';

/** Every executable file of that name on the PATH, in the order that a shell would try them. */
export function findProgram(name: string, env: NodeJS.ProcessEnv = process.env): readonly string[] {
  const found = which.sync(name, { all: true, nothrow: true, path: env.PATH ?? '', pathExt: env.PATHEXT });
  return found ?? [];
}
