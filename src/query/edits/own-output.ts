// Nothing says who wrote a file. So a run's own output is told from an edit by when it was written, and what it is.
import { MINUTE, SECOND } from '../../support/time.ts';
import type { PastRun } from '../state/types.ts';
import { SOURCE_FOLDERS } from './source-files.ts';
import type { Edit } from './tree.ts';

/** What people write. Anything else, such as a report, a binary or an upload, is data. */
const CODE =
  /\.(?:[cm]?[jt]sx?|vue|svelte|astro|s?[ac]ss|less|styl|html?|py|rb|erb|php|twig|p[lm]|go|rs|java|kts?|scala|gradle|[cf]s|h?[el]?exs?|erl|ml|hs|[ch](?:c|pp|xx)?|m|swift|dart|zig|lua|r|jl|sh|sql|prisma|g(?:raph)?ql|proto|tf|ejs|pug|hbs|njk|j2|jinja|mdx?|ya?ml|toml|ini|cfg|conf|properties|mod|cmake)$|(?:^|\/)(?:\.env|Makefile|Dockerfile|Procfile|Gemfile|CMakeLists|pom\.xml|requirements|package\.json|[\w.]*(?:config|rc|settings)[\w.]*$)/i;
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

const within = (time: number | undefined, { from, to }: Span) =>
  time !== undefined && time >= from && time <= to;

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
    const { file, time, createdAt, isTracked } = edit;
    const history = () => edits.filter((other) => other.file === file && other !== edit);
    const isEmitted = (other: Edit) => emits.some((span) => within(other.time, span));
    // A file that is mostly saved at other times is source, even when a save falls on the end of a build.
    if (isEmitted(edit) && 2 * history().filter(isEmitted).length >= history().length) return false;
    const command = commands.find((span) => within(time, span));
    if (!CODE.test(file)) {
      if (command) return false;
      if (file.endsWith('/') || !lives.some((span) => within(time, span))) return true;
      const isChurning =
        history().filter((other) => Math.abs(other.time - time) < CHURN.withinMs).length + 1 >= CHURN.edits;
      const isAmongSource = file.split('/').some((folder) => SOURCE_FOLDERS.includes(folder));
      return !isChurning && (isTracked || isAmongSource || !lives.some((span) => within(createdAt, span)));
    }
    if (!command) return true;
    if (command.to - command.from < BRIEF_MS || GENERATED.test(file)) return false;
    const spans = history().map((other) => commands.find((span) => within(other.time, span)));
    if (spans.some((span) => span && span !== command)) return false;
    return isTracked || spans.includes(undefined) || !commands.some((span) => within(createdAt, span));
  });
}
