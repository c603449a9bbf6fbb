import { delimiter, dirname } from 'node:path';

/** What a server needs to run at all, to get through a company's proxy, and to open a window. */
const INHERITED = new RegExp(
  `^(${[
    'HOME|LOGNAME|USER|SHELL|TERM|PATH|LANG|LC_\\w+|TZ|TMPDIR|TEMP|TMP',
    '(LOCAL)?APPDATA|COMSPEC|HOME(DRIVE|PATH)|PATHEXT|PROCESSOR_ARCHITECTURE|PROGRAMFILES',
    'SYSTEM(DRIVE|ROOT)|USER(NAME|PROFILE)',
    '(HTTPS?|ALL|NO)_PROXY|(https?|all|no)_proxy|NODE_USE_ENV_PROXY',
    'NODE_EXTRA_CA_CERTS|NODE_USE_SYSTEM_CA|SSL_CERT_(FILE|DIR)|(REQUESTS|CURL|AWS)_CA_BUNDLE|GIT_SSL_CA(INFO|PATH)',
    'PIP_CERT|DENO_CERT|DENO_TLS_CA_STORE|UV_NATIVE_TLS|UV_SYSTEM_CERTS|CARGO_HTTP_CAINFO',
    'npm_config_(cafile|(https_|no)?proxy)|NPM_CONFIG_(CAFILE|(HTTPS_|NO)?PROXY)',
    '(WAYLAND_)?DISPLAY|XAUTHORITY|XDG_(RUNTIME_DIR|SESSION_TYPE|CURRENT_DESKTOP)|DBUS_SESSION_BUS_ADDRESS|BROWSER',
  ].join('|')})$`,
);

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
