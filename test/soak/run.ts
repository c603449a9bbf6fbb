// npm run soak [-- MINUTES SEED]
import { spawnSync } from 'node:child_process';
import { soak } from './soak.ts';

const [minutes = 10, seed = 1] = process.argv.slice(2).map(Number);
if (process.platform !== 'linux' || !(minutes > 0) || !Number.isInteger(seed)) {
  console.error('Usage, on Linux: npm run soak [-- MINUTES SEED]');
  process.exit(2);
}

if (process.env.DEVTAP_SOAK_CONFINED) {
  process.exit((await soak(minutes, seed)) ? 0 : 1);
}

// In namespaces of its own it can fill a disk, sees only its own processes, and leaves none behind.
const asRoot = process.getuid() === 0 ? [] : ['--map-root-user'];
const namespaces = ['--mount', '--net', '--pid', '--fork', '--kill-child', '--mount-proc'];
const init = ['sh', '-c', 'PATH=$PATH:/usr/sbin:/sbin ip link set lo up && "$@"; exit $?', 'init'];
const again = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
const env = { ...process.env, DEVTAP_SOAK_CONFINED: '1' };
process.exit(
  spawnSync('unshare', [...asRoot, ...namespaces, ...init, ...again], { stdio: 'inherit', env }).status ?? 1,
);
