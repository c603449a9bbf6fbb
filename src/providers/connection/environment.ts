import { delimiter, dirname } from 'node:path';

const INHERITED =
  /^(HOME|LOGNAME|USER|SHELL|TERM|PATH|LANG|LC_\w+|TZ|TMPDIR|TEMP|TMP|(LOCAL)?APPDATA|COMSPEC|HOMEDRIVE|HOMEPATH|PATHEXT|PROCESSOR_ARCHITECTURE|PROGRAMFILES|SYSTEMDRIVE|SYSTEMROOT|USERNAME|USERPROFILE)$/;

const SYSTEM_PATH = process.platform === 'win32' ? '' : '/usr/local/bin:/usr/bin:/bin';

/** What a provider's process starts with. Node's folder is on its PATH, as a GUI client's may lack npx. */
export function environmentFor(own: Record<string, string>, passAll: boolean): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => passAll || INHERITED.test(canonical(name)),
  );
  const env = Object.fromEntries(
    [...inherited, ...Object.entries(own)].map(([name, value]) => [canonical(name), value]),
  );
  const folders = [...(env.PATH || SYSTEM_PATH).split(delimiter), dirname(process.execPath)];
  return { ...env, PATH: [...new Set(folders)].filter(Boolean).join(delimiter) };
}

function canonical(name: string): string {
  return process.platform === 'win32' ? name.toUpperCase() : name;
}
