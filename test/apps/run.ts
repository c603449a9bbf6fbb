// npm run test:apps [-- NAME… --verbose --record FOLDER]: breaks and fixes real apps, and scores the answers.
import assert from 'node:assert';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { type Answers, FAULTS, judge } from './judge.ts';
import { type Call, record } from './recording.ts';
import type { Cycle } from './scenario.ts';
import { BUSY_PORT, SCENARIOS } from './scenarios.ts';
import { Stage } from './stage.ts';

const TARGET = 0.95;

const { values: flags, positionals: names } = parseArgs({
  allowPositionals: true,
  options: { verbose: { type: 'boolean' }, record: { type: 'string' } },
});

async function play(
  stage: Stage,
  { edit, trigger, aside }: Cycle,
  call: (step: string, tool?: string) => Promise<string>,
) {
  const [file, from, to] = edit;
  const answers: Answers = {};
  const ask = async (step: keyof Answers, tool?: string) => {
    answers[step] = await call(step, tool);
  };
  const triggerAndAsk = async (step: keyof Answers) => {
    await stage.trigger(trigger);
    await ask(step, trigger === 'recheck' ? 'hub_recheck' : undefined);
  };
  let at = -1;
  stage.edit(file, (text) => {
    at = text.indexOf(from);
    assert(at >= 0, `${file} lacks ${from}`);
    return text.slice(0, at) + to + text.slice(at + from.length);
  });
  await ask('broken, at once');
  await triggerAndAsk('broken');
  if (aside) {
    stage.edit(aside, (text) => `${text}/* aside */\n`);
    await stage.settle();
    await ask('aside');
  }
  stage.edit(file, (text) => text.slice(0, at) + from + text.slice(at + to.length));
  await ask('fixed, at once');
  await triggerAndAsk('fixed');
  return answers;
}

const kept = process.env.DEVTAP_TEST_PACKAGES;
const packages = kept ? join(kept, 'apps') : mkdtempSync(join(tmpdir(), 'devtap-apps-'));
const busy = createServer()
  .listen(BUSY_PORT, '127.0.0.1')
  .on('error', () => {});
const results: string[][] = [];

for (const scenario of SCENARIOS.filter(({ name }) => names.length === 0 || names.includes(name))) {
  const stage = new Stage(scenario, packages);
  const calls: Call[] = [];
  try {
    await stage.start();
    for (const [index, cycle] of scenario.cycles.entries()) {
      const call = async (step: string, tool = 'hub_get_build_errors') => {
        const time = Date.now();
        const text = await stage.call(tool);
        calls.push({ cycle: index, step, time, answeredAt: Date.now() });
        return text;
      };
      // What an earlier cycle left unchecked must not count for this one, nor against it.
      if (scenario.cycles[index - 1]?.leavesNoEvidence) await call('clear', 'hub_logs_clear');
      await call('before');
      const answers = await play(stage, cycle, call);
      const faults = judge(cycle, answers);
      results.push(faults);
      console.log(
        `${scenario.name.padEnd(20)} ${JSON.stringify(cycle.edit[2]).padEnd(22)} ${faults.join(', ') || 'right'}`,
      );
      if (flags.verbose)
        for (const [step, text] of Object.entries(answers))
          console.log(`  -- ${step}\n${text.replace(/^/gm, '     ')}`);
    }
    if (flags.record) {
      mkdirSync(flags.record, { recursive: true });
      writeFileSync(join(flags.record, `${scenario.name}.json.gz`), gzipSync(await record(stage, calls)));
    }
  } catch (error) {
    console.log(`${scenario.name} could not be played: ${error.message}`);
    process.exitCode = 1;
  } finally {
    await stage.box.close();
  }
}
busy.close();
if (!kept) rmSync(packages, { recursive: true, force: true });

const right = results.filter((faults) => faults.length === 0).length;
const count = (fault: string) => results.filter((faults) => faults.includes(fault)).length;
console.log(`\n${right} of ${results.length} cycles right`);
for (const fault of FAULTS) console.log(`${String(count(fault)).padStart(4)} ${fault}`);
if (right < TARGET * results.length || count('false all-clear') + count('false fixed') > 0)
  process.exitCode = 1;
