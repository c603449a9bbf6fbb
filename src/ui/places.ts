import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Project } from '../query/project.ts';
import type { Run } from '../store/types.ts';
import { pathInside } from '../support/paths.ts';
import type { FileLink, Row } from './protocol.ts';

/** `src/a.ts:3:5`, `src/a.ts(3,5)` or `"src/a.py", line 3`. */
const FILE_AND_LINE =
  /(?<![^\s("'[])((?:file:\/\/|[A-Za-z]:(?=\\))?[^\s("'[:]{1,300}\.\w{1,8})(?::|\(|", line )(\d+)(?:[:,](\d+))?/;

/** A place as a run printed it, with the file's path if that exists here. */
export function placeOf(
  { file, line, column }: { file: string; line?: number; column?: number },
  project: Project,
  run: Run,
): FileLink {
  const { directory } = project.identity;
  const printed = file.replace(/^file:\/\/(\/(?=[A-Za-z]:))?/, '');
  // A dev server names a module from its own root, as in `/src/App.tsx`.
  const candidates = [resolve(run.folder, printed), join(run.folder, printed), join(directory, printed)];
  const path = project.isOfThisMachine(run) ? candidates.find((each) => existsSync(each)) : undefined;
  const name = (path && pathInside(directory, path)) ?? file;
  return { label: line ? `${name}:${line}` : name, path, line, column };
}

/** The first file and line in a text, if that file exists. */
export function linkIn(text: string, project: Project, run: Run): Row['link'] {
  const match = FILE_AND_LINE.exec(text);
  if (!match) return undefined;
  const [whole, file = '', line, column] = match;
  const place = placeOf({ file, line: Number(line), column: Number(column) || undefined }, project, run);
  const length = whole[file.length] === ':' ? whole.length : file.length;
  return place.path ? { ...place, from: match.index, to: match.index + length } : undefined;
}
