import { equal } from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { appendFileSync, closeSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Pty } from '../src/system/terminal/pty.ts';
import { DEVTAP, Sandbox } from '../test/support/sandbox.ts';
import { type Figure, medianTimes, ms, startFigure, times, timesInTurns } from './report.ts';

const MEGABYTE = 'compiling module 12345 of 99999: src/feature/name.ts ... ok 12ms\n'
  .repeat(2 ** 14)
  .slice(0, 2 ** 20);

export default async function* (): AsyncIterable<Figure> {
  const box = new Sandbox();
  const options = { cwd: box.project('shop'), env: { ...box.env, NODE: process.execPath, DEVTAP } };
  try {
    yield await start('`devtap -- true`', options);
    const pty = Pty.open([80, 24]);
    if (pty) {
      yield await start('`devtap -- true` in a terminal', { ...options, stdio: Array(3).fill(pty.slave) });
      for (const fd of [pty.slave, pty.master]) closeSync(fd);
    }
    if (process.platform === 'linux')
      for (const megabytes of [100, 1_000]) yield await throughput(options, megabytes);
  } finally {
    await box.close();
  }
}

async function start(work: string, options): Promise<Figure> {
  const [result, baseline] = await timesInTurns(
    41,
    () => equal(spawnSync(process.execPath, [DEVTAP, '--', 'true'], options).status, 0),
    () => spawnSync(process.execPath, ['-e', '0'], options),
  );
  return startFigure(work, result, baseline, 1.8);
}

async function throughput(options, megabytes: number): Promise<Figure> {
  const input = `${megabytes}.txt`;
  for (let written = 0; written < megabytes; written++) appendFileSync(join(options.cwd, input), MEGABYTE);
  const shell = (line) => () => spawnSync('sh', ['-c', line], options);
  // The command notes its parent's peak memory as its last act.
  const command = `sh -c 'cat ${input}; grep VmHWM /proc/$PPID/status >peak'`;
  const [result, baseline] = await medianTimes(
    megabytes > 100 ? 3 : 9,
    shell(`"$NODE" "$DEVTAP" -- ${command} | cat >/dev/null`),
    shell(`cat ${input} | tee copy.txt | cat >/dev/null`),
  );
  const peak = Math.round(readFileSync(join(options.cwd, 'peak'), 'utf8').match(/\d+/)[0] / 1_024);
  return {
    work: `${megabytes} MB through \`devtap -- cat\``,
    result: `${times(result, baseline)} (${ms(result)}), ${peak} MB`,
    baseline: `\`cat | tee\` ${ms(baseline)}`,
    target: '≤ 2.5×, ≤ 100 MB',
    met: result <= 2.5 * baseline && peak <= 100,
  };
}
