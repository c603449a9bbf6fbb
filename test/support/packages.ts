import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Installs packages that are too large to depend on. `DEVTAP_TEST_PACKAGES` names a folder that keeps them. */
export function installPackages(name: string, packages: string[]) {
  const kept = process.env.DEVTAP_TEST_PACKAGES;
  const folder = kept ? join(kept, name) : mkdtempSync(join(tmpdir(), `devtap-${name}-`));
  mkdirSync(folder, { recursive: true });
  const flags = ['--prefix', folder, '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel', 'error'];
  execFileSync('npm', ['install', ...flags, ...packages], { stdio: ['ignore', 'ignore', 'inherit'] });
  return {
    modules: join(folder, 'node_modules'),
    remove: () => kept || rmSync(folder, { recursive: true, force: true }),
  };
}

/** A command as it runs in a network namespace of its own, which has only loopback. Linux only. */
export function offline(command: string, args: string[]): [string, string[]] {
  const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user'];
  const script = 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && exec "$@"';
  return ['unshare', [...asRoot, '--net', 'sh', '-c', script, 'sh', command, ...args]];
}
