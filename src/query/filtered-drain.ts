import { readerState } from '../store/readers.ts';
import { filterLines, type LineRange, type MatchedLine } from '../store/sql/filter.ts';
import type { Run } from '../store/types.ts';
import { UsageError } from '../support/errors.ts';
import type { ReadMark } from '../support/run.ts';
import type { Project } from './project.ts';
import { readReader } from './reader.ts';
import { type RunView, viewProject } from './views.ts';

export interface FilterRequest {
  reader: string;
  /** SQL, as after `WHERE`. */
  condition: string;
  tag?: string;
  replay: boolean;
  maxChars: number;
  maxLines: number;
}

interface RunMatches {
  run: string;
  tag: string;
  lines: { line: number; stream: string; text: string }[];
}

/**
 * The reader's unread lines that a SQL condition selects. Each condition has a cursor of its own, so a match
 * comes once, and the reader's cursor stays before all the rest.
 */
export async function drainFiltered(project: Project, request: FilterRequest) {
  const { reader, condition, tag, replay, maxLines } = request;
  if (!project.shared) {
    throw new UsageError(
      '--filter-sql needs a database: add --store postgres. To search the files, use: devtap logs --query TEXT',
    );
  }
  const remote = await project.shared.remote();
  const stored = new Map((await remote.listRuns({ latest: true })).map((run) => [run.id, run]));
  const filterReader = `${reader} WHERE ${condition}`;

  for (;;) {
    const cursor = readReader(project, filterReader);
    const views = (await viewProject(project, { reader, tag })).runs.filter(({ hidden }) => !hidden);
    const searched = views.filter(({ id }) => stored.has(id)).sort((a, b) => (a.id < b.id ? -1 : 1));
    const ranges = searched.map((view) =>
      rangeOf(view, stored.get(view.id), replay ? [] : [view.mark, cursor.value.marks[view.run.key]]),
    );
    const found = await filterLines(remote, condition, { ranges, limit: maxLines + 1 });
    const { matches, firstLeft } = fit(project, searched, found, request);

    const marks = { ...cursor.value.marks };
    for (const { id, run } of searched.filter(({ id }) => !firstLeft || id <= firstLeft.run_id)) {
      const lines = id === firstLeft?.run_id ? firstLeft.line_number - 1 : (stored.get(id)?.size ?? 0);
      marks[run.key] = { runId: id, lines };
    }
    if (readerState(project.identity.id, filterReader).replace(cursor, { ...cursor.value, marks })) {
      return { matches, hasMore: firstLeft !== undefined, unsearched: views.length - searched.length };
    }
  }
}

function rangeOf(view: RunView, stored: Run | undefined, marks: (ReadMark | undefined)[]): LineRange {
  const read = marks.map((mark) => (mark?.runId === view.id ? mark.lines : 0));
  return { runId: view.id, after: Math.max(view.hiddenThrough, ...read), through: stored?.size ?? 0 };
}

/** Groups lines by run for as long as they fit. The first always does, or it would block the rest for good. */
function fit(
  project: Project,
  views: RunView[],
  found: MatchedLine[],
  { maxChars, maxLines }: FilterRequest,
) {
  const matches: RunMatches[] = [];
  let chars = 0;
  for (const [index, match] of found.entries()) {
    const { run_id: run, line_number: line, stream } = match;
    const text = project.mask(match.content);
    const last = matches.at(-1);
    const block =
      last?.run === run ? last : { run, tag: views.find(({ id }) => id === run)?.label ?? run, lines: [] };
    chars += text.length + 1 + (block === last ? 0 : `\n[devtap: ${block.tag}]\n`.length);
    if (index >= maxLines || (index > 0 && chars > maxChars)) return { matches, firstLeft: match };
    if (block !== last) matches.push(block);
    block.lines.push({ line, stream, text });
  }
  return { matches };
}
