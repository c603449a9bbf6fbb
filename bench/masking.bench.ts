import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createMask } from '../src/support/mask.ts';
import { isHandledRight, loadMaskSamples, UNSEEN_SETS } from '../test/support/mask-samples.ts';
import type { Figure } from './report.ts';

const LOGS = join(import.meta.dirname, '..', 'test', 'fixtures', 'logs');
/** Repeated, each makes a line on which some rule starts often and never finishes. */
const WORST_PIECES = [
  ...[
    'token=',
    'password: ',
    'key',
    'secret.',
    'password="',
    'a://b:',
    'eyJaaaaaaaa-',
    'sk-a',
    'cookie: a=',
    'curl -u ',
  ],
  ...[
    'mysql ',
    ' -u a -p ',
    'echo -stdin ',
    'auth("',
    'bearer a',
    'a:b@c:',
    '<token>a',
    'secret a ',
    'a@tcp(',
    'Zq7Lm2Xw9R,',
    'a.',
    'Ab1!cdef ',
    'bundle ',
    'a/b@A',
    '| a ',
    'value: a\n',
    ' ',
  ],
];

const mask = createMask();

export default async function* (): AsyncIterable<Figure> {
  for (const set of UNSEEN_SETS) {
    for (const hasSecret of [true, false]) {
      const chosen = loadMaskSamples(set).filter(({ secrets }) => secrets.length > 0 === hasSecret);
      const right = chosen.filter((sample) => isHandledRight(sample, mask)).length;
      yield {
        work: `Unseen lines of ${set} tools ${hasSecret ? 'with a secret, masked' : 'without one, intact'}`,
        result: `${right} of ${chosen.length}`,
        baseline: 'none',
        target: '≥ 98%',
        met: right >= 0.98 * chosen.length,
      };
    }
  }

  const lines = readdirSync(LOGS, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.log'))
    .flatMap((name) => readFileSync(join(LOGS, name), 'utf8').split('\n'));
  const perLine = (work: (line: string) => unknown) =>
    leastMs(() => lines.map((line) => work(line))) / lines.length;
  const [masking, quoting] = [perLine(mask), perLine(JSON.stringify)];
  yield {
    work: 'Masking a line of a real log',
    result: `${(masking * 1_000).toFixed(1)} µs`,
    baseline: `quoting it as JSON ${(quoting * 1_000).toFixed(2)} µs`,
    target: '≤ 20× the baseline',
    met: masking <= 20 * quoting,
  };

  const worstMs = (chars: number) =>
    Math.max(
      ...WORST_PIECES.map((piece) =>
        leastMs(() => mask(`password ${piece.repeat(chars / piece.length)}@ -p `)),
      ),
    );
  const [short, long] = [worstMs(16_000), worstMs(128_000)];
  yield {
    work: 'Masking the worst line of 128 KB',
    result: `${Math.round(long)} ms`,
    baseline: `of 16 KB ${Math.round(short)} ms`,
    target: '≤ 12× the baseline',
    met: long <= 12 * short,
  };
}

function leastMs(work: () => unknown): number {
  const times = Array.from({ length: 7 }, () => {
    const start = process.cpuUsage();
    work();
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1_000;
  });
  return Math.min(...times);
}
