import { execSync } from 'node:child_process';
import { createRequire } from 'node:module';

// A global install from a git URL runs this in a clone that has no dependencies yet.
if (!['esbuild', 'rolldown', 'tsx'].every(isInstalled)) {
  execSync('npm ci --global=false --location=project --include=dev --ignore-scripts --no-audit --no-fund', {
    stdio: 'inherit',
  });
}
await import('./build.js');

function isInstalled(name) {
  try {
    return Boolean(createRequire(import.meta.url).resolve(name));
  } catch {
    return false;
  }
}
