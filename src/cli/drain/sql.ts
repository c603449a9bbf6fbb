import { DEFAULT_DRAIN_CHARS } from '../../query/drain/deliver.ts';
import { drainFiltered } from '../../query/filtered-drain.ts';
import { UsageError } from '../../support/errors.ts';
import { shorten } from '../../support/format.ts';
import { warn } from '../../support/terminal.ts';
import type { CommonFlags } from '../flags/common.ts';
import { openProject } from '../open-project.ts';
import { print, printJson } from '../output.ts';
import { readerOf } from '../reader.ts';

interface SqlFlags extends CommonFlags {
  filterSql?: string;
  tag?: string;
  maxChars?: number;
  maxLines?: number;
  replay?: boolean;
  raw?: boolean;
  reader?: string;
}

const MAX_LINES = 10_000;

export async function run(flags: SqlFlags): Promise<void> {
  const { filterSql: condition = '', tag, replay = false, json, raw, quiet } = flags;
  if (!condition.trim())
    throw new UsageError(`--filter-sql needs a condition, such as "content LIKE '%error%'".`);
  const project = await openProject(flags);
  const maxChars = flags.maxChars ?? (json || raw ? Number.POSITIVE_INFINITY : DEFAULT_DRAIN_CHARS);
  const maxLines = Math.min(flags.maxLines ?? MAX_LINES, MAX_LINES);
  const request = { reader: readerOf(flags), condition, tag, replay, maxChars, maxLines };
  const { matches, hasMore, unsearched } = await drainFiltered(project, request);

  if (json) return printJson({ project: project.identity, runs: matches, more: hasMore });
  const blocks = matches.map(({ tag, lines }) =>
    [`[devtap: ${tag}]`, ...lines.map(({ text }) => text)].join('\n'),
  );
  if (blocks.length > 0) print(shorten(blocks.join('\n\n'), maxChars - 1));
  else if (!quiet) print('No unread lines match.');
  if (quiet) return;
  if (hasMore) warn('more lines match. Run this again to get them.');
  if (unsearched > 0) warn(`not searched, as they are only on this machine: ${unsearched} of the runs.`);
}
