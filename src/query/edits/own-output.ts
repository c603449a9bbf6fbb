// Nothing says who wrote a file. So a run's own output is told from an edit by when it was written, and what it is.
import { MINUTE, SECOND } from '../../support/time.ts';
import type { PastRun } from '../state/types.ts';
import { SOURCE_FOLDERS } from './source-files.ts';
import type { Edit } from './tree.ts';

/** What people write. Anything else, such as a report, a binary or an upload, is data. */
const CODE =
  /\.(?:[cm]?[jt]sx?|vue|svelte|astro|s?[ac]ss|less|styl|html?|py|rb|erb|php|twig|p[lm]|go|rs|java|kts?|scala|gradle|[cf]s|h?[el]?exs?|erl|ml|hs|[ch](?:c|pp|xx)?|m|swift|dart|zig|lua|r|jl|sh|sql|prisma|g(?:raph)?ql|proto|tf|ejs|pug|hbs|njk|j2|jinja|mdx?|ya?ml|toml|ini|cfg|conf|properties|mod|cmake)$|(?:^|\/)(?:\.env|Makefile|Dockerfile|Procfile|Gemfile|CMakeLists|pom\.xml|requirements|package\.json|[\w.]*(?:config|rc|settings)[\w.]*$)/i;
/** The code that builds write, and people too. */
const COMPILED = /\.(?:[cm]?js|css|html)$/;
const GENERATED = /generated|\.(?:gen|pb|g|d|min)\.\w+$|_pb2/;
/** Nobody happens to save a file within a run this short. */
const BRIEF_MS = 500;
/** A build writes its output as it ends. */
const EMIT_MS = 250;
/** Data that changes this often is a program's state. */
const CHURN = { edits: 3, withinMs: 10 * SECOND };

/** A superseded run is not read, and counts as a command if it was no longer than this. */
const LONGEST_COMMAND_MS = 10 * MINUTE;

type Writer = Omit<PastRun, 'summary'> & Partial<PastRun>;

interface Span {
  from: number;
  to: number;
}

const spanOf = (time: number | undefined, spans: Span[]) =>
  spans.find(({ from, to }) => time !== undefined && time >= from && time <= to);

export function withoutRunOutput(edits: Edit[], runs: Writer[]): Edit[] {
  const isOneOff = ({ summary, startedAt, end }: Writer) =>
    summary
      ? summary.cycles.length + summary.urls.length === 0
      : (end?.time ?? Infinity) - startedAt < LONGEST_COMMAND_MS;
  const lifeOf = ({ startedAt, end }: Writer) => ({ from: startedAt, to: end?.time ?? Infinity });
  const lives = runs.map(lifeOf);
  const commands = runs.filter((run) => run.end && isOneOff(run)).map(lifeOf);
  const emits = runs.flatMap(({ summary }) =>
    (summary?.cycles ?? []).flatMap(({ startTime, endTime, isWhole }) =>
      endTime === undefined || !isWhole
        ? []
        : { from: Math.max(startTime + 1, endTime - EMIT_MS), to: endTime },
    ),
  );
  return edits.filter((edit) => {
    const history = edits.filter((other) => other.file === edit.file && other !== edit);
    if (isEmitted(edit, history, emits, edits)) return false;
    if (CODE.test(edit.file)) return !isWrittenCode(edit, history, commands);
    return !spanOf(edit.time, commands) && !isServersData(edit, history, lives);
  });
}

/** A watcher wrote it as a build ended. An agent's next save often falls there too, so the time alone is not enough. */
function isEmitted(edit: Edit, history: Edit[], emits: Span[], all: Edit[]): boolean {
  const { file, time } = edit;
  const span = spanOf(time, emits);
  const timesEmitted = history.filter((other) => spanOf(other.time, emits)).length;
  if (!span || 2 * timesEmitted < history.length) return false;
  if (!CODE.test(file) || GENERATED.test(file) || timesEmitted > 1) return true;
  const stem = file.replace(COMPILED, '.');
  const comesWithOthers = (other: Edit) =>
    other.file !== file &&
    (other.file.startsWith(stem) || (COMPILED.test(other.file) && spanOf(other.time, [span])));
  return COMPILED.test(file) && (!isAmongSource(edit) || all.some(comesWithOthers));
}

/** A command that ended wrote it: it is brief, writes that file each time, or made it. */
function isWrittenCode(
  { file, time, createdAt, isTracked }: Edit,
  history: Edit[],
  commands: Span[],
): boolean {
  const command = spanOf(time, commands);
  if (!command) return false;
  if (command.to - command.from < BRIEF_MS || GENERATED.test(file)) return true;
  const spans = history.map((other) => spanOf(other.time, commands));
  if (spans.some((span) => span && span !== command)) return true;
  return !isTracked && !spans.includes(undefined) && spanOf(createdAt, commands) !== undefined;
}

function isServersData(edit: Edit, history: Edit[], lives: Span[]): boolean {
  const { file, time, createdAt } = edit;
  if (file.endsWith('/') || !spanOf(time, lives)) return false;
  const isChurning =
    history.filter((other) => Math.abs(other.time - time) < CHURN.withinMs).length + 1 >= CHURN.edits;
  return isChurning || (!isAmongSource(edit) && spanOf(createdAt, lives) !== undefined);
}

const isAmongSource = ({ file, isTracked }: Edit) =>
  isTracked || file.split('/').some((folder) => SOURCE_FOLDERS.includes(folder));
