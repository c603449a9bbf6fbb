import { execFileSync } from 'node:child_process';
import { machine } from '../test/store/sql/machines.ts';
import { NO_POSTGRES, Postgres, sql } from '../test/store/sql/server.ts';
import { Sandbox } from '../test/support/sandbox.ts';
import { type Figure, medianTimes, ms, timed } from './report.ts';

const LINES = 1_000_000;
const RUNS = 10_000;
const TAGS = 20;

export default async function* (): AsyncIterable<Figure> {
  if (NO_POSTGRES) return console.error(`Skipped: ${NO_POSTGRES}.`);
  const box = new Sandbox();
  const server = await Postgres.create({ durable: true });
  try {
    box.config({ store: { exitWaitMs: 600_000 } });
    yield await shipping(box, await server.database());
    yield await draining(box, await server.database());
  } finally {
    await box.close();
    await server.remove();
  }
}

async function shipping(box: Sandbox, url: string): Promise<Figure> {
  const ci = machine(box, 'ci', { url, session: 'ship' });
  execFileSync('sh', ['-c', `seq -f 'compiling module %.0f of the project ... ok' ${LINES} >log`], ci);
  const took = await timed(() => {
    const { child, exited } = ci.start('make', 'cat log');
    child.stdout.removeAllListeners('data').resume();
    return exited;
  });
  const [{ count }] = await sql(url, 'SELECT count(*) FROM devtap_lines');
  await sql(url, 'CREATE TABLE copy (LIKE devtap_lines INCLUDING ALL)');
  const baseline = await timed(() => sql(url, 'INSERT INTO copy SELECT * FROM devtap_lines'));
  const rate = (time) => Math.round(count / time) * 1_000;
  return {
    work: '1,000,000 lines shipped to PostgreSQL',
    result: `${rate(took).toLocaleString('en')} lines a second`,
    baseline: `the server copying them ${rate(baseline).toLocaleString('en')}`,
    target: '≥ 100,000',
    met: Number(count) === LINES && rate(took) >= 100_000,
  };
}

async function draining(box: Sandbox, url: string): Promise<Figure> {
  const options = { url, session: 'drain' };
  const ci = machine(box, 'ci', options);
  await ci.start('make', 'seq 99; echo "cart.c:3:7: error: expected expression"; exit 2').exited;
  await sql(
    url,
    `INSERT INTO devtap_lines SELECT lpad(n::text, 12, '0'), line_number, written_at, after_clear, stream, content
       FROM devtap_lines, generate_series(2, ${RUNS}) AS n;
     INSERT INTO devtap_runs SELECT session_name, lpad(n::text, 12, '0'), to_hex(n % ${TAGS}), host, 'job ' || n % ${TAGS},
       details, started_at - n, end_reason, ended_at, exit_code, exit_signal, line_count, source_bytes, 0
       FROM devtap_runs, generate_series(2, ${RUNS}) AS n;
     ANALYZE`,
  );
  const hub = await machine(box, 'laptop', options).hub();
  let readers = 0;
  const drain = () => hub.text('hub_get_build_errors', { reader: `reader-${readers++}` });
  let answer = '';
  const first = await timed(async () => {
    answer = await drain();
  });
  const [result, baseline] = await medianTimes(21, drain, () => sql(url, 'SELECT count(*) FROM devtap_runs'));
  return {
    work: `A new reader's drain of 1,000,000 lines in 10,000 runs, ${TAGS} tags`,
    result: `${ms(result)} (a hub's first: ${ms(first)})`,
    baseline: `connecting and counting the runs ${ms(baseline)}`,
    target: '≤ 100 ms',
    met: result <= 100 && answer.includes('cart.c:3:7'),
  };
}
