import { setTimeout as delay } from 'node:timers/promises';
import { startRun } from '../test/support/runs.ts';
import { Sandbox } from '../test/support/sandbox.ts';
import { launchBrowser, startUi } from '../test/ui/support.ts';
import { type Figure, median, ms, timed } from './report.ts';

const LONG_RUN_LINES = 1_000_000;
const LINES_PER_SECOND = 10_000;
const FLOOD_SECONDS = 5;
const FRAMES = 240;
const SAMPLES = 30;

/** Prints the time for each line that it is sent, and floods when it is sent `flood`. */
const PRINTER = `
console.log('ready');
require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
  if (line !== 'flood') return console.log('printed at ' + Date.now());
  const start = Date.now();
  let printed = 0;
  const timer = setInterval(() => {
    const due = Math.min(Date.now() - start, ${FLOOD_SECONDS * 1000}) * ${LINES_PER_SECOND / 1000};
    let text = '';
    for (; printed < due; printed++) text += '\\x1b[32mGET\\x1b[0m /items/' + printed + ' 200 printed at ' + Date.now() + '\\n';
    process.stdout.write(text);
    if (printed < ${FLOOD_SECONDS * LINES_PER_SECOND}) return;
    clearInterval(timer);
    console.log('flood over');
  }, 10);
});`;

/** Notes in `delays` how long ago the newest line was printed, each time that another one appears. */
const WATCH_DELAYS = `{
  let newest = 0;
  window.delays = [];
  const list = document.querySelector('[role=listbox]');
  new MutationObserver(() => {
    const time = Math.max(...[...list.textContent.matchAll(/printed at (\\d{13})/g)].map((match) => match[1]));
    if (time > newest) delays.push(Date.now() - (newest = time));
  }).observe(list, { childList: true, subtree: true });
}`;

/** Scrolls by `step` pixels a frame. Gives the frames' lengths, and in how many a part of the list was blank. */
const measureFrames = (step: number) => `(async () => {
  const list = document.querySelector('[role=listbox]');
  const { top, bottom } = list.getBoundingClientRect();
  const lengths = [];
  let blank = 0;
  for (let before = await new Promise(requestAnimationFrame); lengths.length < ${FRAMES}; ) {
    const rows = list.querySelectorAll('[role=option]');
    if (rows[0].getBoundingClientRect().top > top || rows[rows.length - 1].getBoundingClientRect().bottom < bottom - 1) blank++;
    if (${step}) list.scrollBy(0, ${step});
    const now = await new Promise(requestAnimationFrame);
    lengths.push(now - before);
    before = now;
  }
  return { lengths, blank };
})()`;

const percentile95 = (values: number[]) => values.toSorted((a, b) => a - b)[Math.floor(values.length * 0.95)];

export default async function* (): AsyncGenerator<Figure> {
  const box = new Sandbox();
  const home = process.env.DEVTAP_HOME;
  process.env.DEVTAP_HOME = box.data;
  try {
    const ui = await startUi(box);
    const page = await (await launchBrowser(box)).newPage({ viewport: { width: 1280, height: 800 } });
    page.setDefaultTimeout(90_000);
    yield* liveOutput(box, ui, page);
    yield* longRun(box, ui, page);
  } finally {
    if (home === undefined) delete process.env.DEVTAP_HOME;
    else process.env.DEVTAP_HOME = home;
    await box.close();
  }
}

async function* liveOutput(box: Sandbox, ui, page): AsyncGenerator<Figure> {
  const folder = box.project('live');
  const printer = box.start(['--tag', 'app', '--', process.execPath, '-e', PRINTER], { cwd: folder });
  await page.goto(ui.urlOf(folder));
  await page.getByText('ready', { exact: true }).waitFor();
  await page.evaluate(WATCH_DELAYS);
  const toTerminal = [];
  for (let sample = 0; sample < SAMPLES; sample++) {
    printer.child.stdout.once('data', (text) => toTerminal.push(Date.now() - text.match(/\d{13}/)[0]));
    printer.child.stdin.write('\n');
    await page.waitForFunction((count) => Reflect.get(globalThis, 'delays').length > count, sample);
    // An uneven pause, so that lines do not fall in step with the server's tick.
    await delay(60 + ((sample * 17) % 50));
  }
  const delays = await page.evaluate('delays.splice(0)');
  yield {
    work: 'The page: from a printed line to its row',
    result: `${ms(median(delays))}, at worst ${ms(Math.max(...delays))}`,
    baseline: `${ms(median(toTerminal))} to the terminal`,
    target: '≤ 300 ms',
    met: Math.max(...delays) <= 300,
  };

  const atRest = await page.evaluate(measureFrames(0));
  printer.child.stdin.write('flood\n');
  const { lengths } = await page.evaluate(measureFrames(0));
  await page.getByText('flood over', { exact: true }).waitFor();
  const lag = percentile95(await page.evaluate('delays'));
  yield {
    work: `The page: ${LINES_PER_SECOND.toLocaleString('en')} lines a second`,
    result: `longest frame ${ms(Math.max(...lengths))}; ${ms(lag)} behind (95th percentile)`,
    baseline: `longest frame ${ms(Math.max(...atRest.lengths))} at rest`,
    target: '≤ 100 ms; ≤ 300 ms behind',
    met: Math.max(...lengths) <= Math.max(100, ...atRest.lengths) && lag <= 300,
  };
}

async function* longRun(box: Sandbox, ui, page): AsyncGenerator<Figure> {
  const open = async (lines: number) => {
    const folder = box.project(`lines-${lines}`);
    const writer = startRun(folder, 'build');
    for (let from = 0; from < lines; from += 1_000) {
      const line = (_, index) =>
        `\x1b[32mCompiled\x1b[0m src/modules/part-${from + index + 1}.ts in ${index % 90} ms\n`;
      writer.write('stdout', Array.from({ length: 1_000 }, line).join(''));
    }
    writer.end({ reason: 'exited', exitCode: 0 });
    const opening = await timed(async () => {
      await page.goto(ui.urlOf(folder));
      await page.getByText(`part-${lines}.ts`).waitFor();
    });
    await page.evaluate(
      "{ const list = document.querySelector('[role=listbox]'); list.scrollTop = (list.scrollHeight - list.clientHeight) / 2; }",
    );
    await page.getByText(`part-${lines / 2 + 1}.ts`).waitFor();
    return { opening, ...(await page.evaluate(measureFrames(120))) };
  };
  const [short, long] = [await open(5_000), await open(LONG_RUN_LINES)];
  const [frame, shortFrame] = [percentile95(long.lengths), percentile95(short.lengths)];
  yield {
    work: 'The page: scrolling a million lines (95th percentile frame)',
    result: `${ms(frame)}, ${long.blank} of ${FRAMES} frames with a gap; read in ${ms(long.opening)}`,
    baseline: `${ms(shortFrame)} for 5,000 lines`,
    target: '≤ 1.5×, no gap',
    met: frame <= 1.5 * shortFrame && long.blank === 0,
  };
}
