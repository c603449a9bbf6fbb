/** Where the system's own tools are, whatever the user's PATH. */
export const SYSTEM_ENV = { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}`, LC_ALL: 'C' };

/** Runs a one-line shell script, and gives what it printed. */
export type RunScript = (script: string) => Promise<string>;

/** The command, behind a shell that runs `preparation` and then becomes the command. */
export function afterShell(preparation: string, command: readonly string[]): string[] {
  return ['/bin/sh', '-c', `${preparation}; exec "$@"`, 'devtap', ...keepingEnvironment(command)];
}

/** A shell drops variables whose names it cannot spell, such as bash's exported functions, and resets a few. */
function keepingEnvironment(command: readonly string[]): readonly string[] {
  const atRisk = Object.entries(process.env)
    .filter(([name]) => !/^[A-Za-z_]\w*$/.test(name) || ['IFS', 'OPTIND', 'PPID'].includes(name))
    .map(([name, value]) => `${name}=${value}`);
  const isPlain = atRisk.length === 0 || command[0]?.includes('=');
  return isPlain ? command : ['/usr/bin/env', '--', ...atRisk, ...command];
}
