import { execFileSync } from 'node:child_process';

/** End-to-end tests run the bundle that users get. */
export default function build() {
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: 'inherit' });
}
