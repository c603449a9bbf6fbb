import { spawnSync } from 'node:child_process';
import { startRun, storeRun } from '../test/support/runs.ts';
import { DEVTAP, Sandbox } from '../test/support/sandbox.ts';
import { type Figure, startFigure, timesInTurns } from './report.ts';

const FAILURE = "src/cart.ts(3,7): error TS2322: Type 'string' is not assignable to type 'number'.\n";
const SERVER = `Local: http://localhost:5173/\n${'GET /api/cart 200 4ms\n'.repeat(500)}`;

/** Each command with the most that it may take, as a multiple of Node's own start. */
const COMMANDS: [words: string, target: number][] = [
  ['--version', 1.5],
  ['--help', 1.5],
  ['status', 2.5],
  ['drain', 2.5],
  ['drain --event PostToolUse', 2.5],
  ['drain --event Stop --auto-loop', 2.5],
];

/** The start of the command line, in a project with a failed, a passed and a live run, all of them read. */
export default async function* (): AsyncIterable<Figure> {
  const box = new Sandbox();
  process.env.DEVTAP_HOME = box.data;
  try {
    const cwd = box.project('shop', { 'src/cart.ts': '' });
    spawnSync('git', ['init', '--quiet'], { cwd });
    box.config({ mcpServers: { files: { command: 'npx', args: ['server-filesystem'] } } });
    storeRun(cwd, 'tsc', FAILURE, 2);
    storeRun(cwd, 'lint', 'Checked 12 files.\n');
    const server = startRun(cwd, 'web');
    server.write('stdout', SERVER);

    const input = JSON.stringify({ session_id: 'bench', cwd });
    const node = (args: string[]) => () => {
      const { status, stderr } = spawnSync(process.execPath, args, { cwd, env: box.env, input });
      if (status !== 0 || stderr.length > 0) throw new Error(`${args.join(' ')} failed: ${stderr}`);
    };
    const works = [node(['-e', '0']), ...COMMANDS.map(([words]) => node([DEVTAP, ...words.split(' ')]))];
    // The first rounds read what is new, and leave time for the live run to fall quiet.
    await timesInTurns(3, ...works);
    const [baseline, ...results] = await timesInTurns(41, ...works);
    server.end({ reason: 'stopped' });

    for (const [index, [words, target]] of COMMANDS.entries()) {
      const work = `\`devtap ${words}\`${words.startsWith('-') ? '' : ', with nothing new'}`;
      yield startFigure(work, results[index], baseline, target);
    }
  } finally {
    delete process.env.DEVTAP_HOME;
    await box.close();
  }
}
