import { join } from 'node:path';
import { RunScanner } from '../src/digest/index.ts';
import { createMask } from '../src/support/mask.ts';
import { startRun } from '../test/support/runs.ts';
import { ROOT, Sandbox } from '../test/support/sandbox.ts';
import { until } from '../test/support/until.ts';
import { digestOf, headAndTailOf, loadSamples, score } from './corpus.ts';
import { scoreLogChunks } from './logchunks.ts';
import { type Figure, median, medianTimes, ms, timed, times } from './report.ts';

const MB = 1024 * 1024;
const CORPUS = process.env.DEVTAP_CORPUS;
const LOGCHUNKS = process.env.DEVTAP_LOGCHUNKS;
const NEEDLE = "src/cart.ts(17,5): error TS2304: Cannot find name 'total'.";

export default async function* (): AsyncGenerator<Figure> {
  if (LOGCHUNKS) yield scoreLogChunks(LOGCHUNKS);
  else console.error('Skipped the score on LogChunks: DEVTAP_LOGCHUNKS names its folder.');
  if (CORPUS) yield scored('the corpus', CORPUS);
  else console.error('Skipped the corpus score: DEVTAP_CORPUS names its folder.');
  yield scored('the fixtures, which the rules were written for', join(ROOT, 'test', 'fixtures', 'logs'));
  yield* growth();
  const box = new Sandbox();
  try {
    yield* largeRun(box, 'ordinary');
    yield* largeRun(box, 'errors only');
  } finally {
    await box.close();
  }
}

function scored(name: string, folder: string): Figure {
  const samples = loadSamples(folder);
  const ours = score(samples, digestOf);
  const long = score(
    samples.filter(({ bytes }) => bytes.length > 20_000),
    digestOf,
  ).meanChars;
  const describe = ({ delivered, errors, stale, falseAlarms, meanChars }: typeof ours) =>
    `${delivered} of ${errors} errors, ${stale} stale, ${falseAlarms} false alarms, mean ${Math.round(meanChars)} characters`;
  return {
    work: `One drain of each of the ${samples.length} logs of ${name}`,
    result: describe(ours) + (long > 0 ? ` (${Math.round(long)} for logs over 20 KB)` : ''),
    baseline: `head and tail: ${describe(score(samples, headAndTailOf))}`,
    target: '98% of errors, 0 stale, 0 false alarms, mean < 2,500',
    met:
      ours.delivered >= ours.errors * 0.98 &&
      ours.stale + ours.falseAlarms === 0 &&
      Math.max(ours.meanChars, long) < 2_500,
  };
}

const ODD_OUTPUT = {
  'one endless line': 'a/b.c:',
  'long lines of near misses': `${'[a] b.c:1 '.repeat(400)}\n`,
  'long lines of secret names': `error: ${'token: password="'.repeat(200)}\n`,
  redraws: '\x1b[1A\x1b[2K\rstep 1 of 9\n',
  'an endless stack': 'Error: x\n'.concat('    at f (src/a.js:1:1)\n'.repeat(5_000)),
  'errors only': 'src/a.c:1:1: error: x\n',
  rebuilds: 'Starting incremental compilation...\na.ts(1,1): error TS1: x\nFound 1 error. Watching.\n',
};

async function* growth(): AsyncGenerator<Figure> {
  for (const [name, unit] of Object.entries(ODD_OUTPUT)) {
    const scan = (bytes: number) => () => {
      const scanner = new RunScanner({ mask: createMask() });
      scanner.push({ stream: 'stdout', time: 0, data: Buffer.alloc(bytes, unit) });
      scanner.end();
      scanner.summary();
    };
    // What lies past the bound on a line is only counted, which is too fast to time in small sizes.
    const size = unit.includes('\n') ? MB : 16 * MB;
    const [small, large] = await medianTimes(3, scan(size), scan(10 * size));
    yield {
      work: `Scan ${(10 * size) / MB} MB of ${name}`,
      result: `${ms(large)}, ${times(large, small)}`,
      baseline: `${size / MB} MB: ${ms(small)}`,
      target: 'linear: ≤ 15×',
      met: large <= small * 15,
    };
  }
}

const LARGE_RUNS = {
  ordinary: {
    seconds: 3,
    line: (n: number) =>
      n % 3 === 0
        ? `2026-03-02T10:15:${10 + (n % 50)}.120Z INFO [worker-${n % 8}] GET /api/orders/${n} 200 in ${n % 90} ms\n`
        : `[${n}/900000] Compiling packages/shop/src/module-${n}/index.ts for the browser target\n`,
  },
  'errors only': {
    seconds: 8,
    line: (n: number) => `src/module-${n}.ts(${n % 90},5): error TS2322: Type 'T${n}' is not assignable.\n`,
  },
};

function storeLargeRun(box: Sandbox, folder: string, line: (n: number) => string): void {
  const piece = Buffer.from(Array.from({ length: 800 }, (_, n) => line(n)).join(''));
  const pieces = Math.ceil((100 * MB) / piece.length);
  const { DEVTAP_HOME } = process.env;
  process.env.DEVTAP_HOME = box.data;
  const run = startRun(folder, 'build');
  for (let index = 0; index < pieces; index++) {
    run.write('stdout', piece);
    if (index === pieces >> 1) run.write('stdout', `${NEEDLE}\n`);
  }
  run.end({ reason: 'exited', exitCode: 1 });
  if (DEVTAP_HOME === undefined) delete process.env.DEVTAP_HOME;
  else process.env.DEVTAP_HOME = DEVTAP_HOME;
}

async function* largeRun(box: Sandbox, kind: keyof typeof LARGE_RUNS): AsyncGenerator<Figure> {
  const { line, seconds } = LARGE_RUNS[kind];
  const cwd = box.project(kind);
  storeLargeRun(box, cwd, line);
  const reportPeak = `process.on('SIGUSR2',()=>console.error('peak',process.resourceUsage().maxRSS))`;
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(reportPeak)}` };
  const hub = await box.hub({ cwd, env, sdk: 'legacy' });
  const [idlePing] = await medianTimes(9, () => hub.client.ping());

  const pings: number[] = [];
  const pinger = setInterval(async () => pings.push(await timed(() => hub.client.ping())), 50);
  const start = performance.now();
  const answer = await hub.text('hub_get_build_errors').finally(() => clearInterval(pinger));
  const first = performance.now() - start;
  await hub.client.ping();
  process.kill(hub.pid, 'SIGUSR2');
  const peakMb = Number(await until('the peak memory', () => /peak (\d+)/.exec(hub.stderr)?.[1])) / 1024;
  const isFound = answer.includes(NEEDLE);
  yield {
    work: `First drain of a 100 MB run (${kind}), through the hub`,
    result: `${ms(first)}, peak ${Math.round(peakMb)} MB, error ${isFound ? 'found' : 'missed'}`,
    baseline: 'head and tail miss the error',
    target: `≤ ${seconds} s, ≤ 200 MB`,
    met: isFound && first <= seconds * 1_000 && peakMb <= 200,
  };
  if (kind !== 'ordinary') return;
  yield {
    work: 'Ping during that scan',
    result: `median ${ms(median(pings))}, longest ${ms(Math.max(...pings))}`,
    baseline: `idle: ${ms(idlePing)}`,
    target: 'longest ≤ 500 ms',
    met: Math.max(...pings) <= 500,
  };
  const [status, drain] = await medianTimes(
    5,
    () => hub.text('hub_get_build_status'),
    () => hub.text('hub_get_build_errors'),
  );
  yield {
    work: 'The next status and drain',
    result: `${ms(status)} and ${ms(drain)}`,
    baseline: `first drain: ${ms(first)}`,
    target: '≤ 20 ms',
    met: Math.max(status, drain) <= 20,
  };
}
