import type { Control, ProblemCard, ProjectCard, TagCard } from '../protocol.ts';
import { callTool } from './connection.ts';
import { Observable } from './state.ts';

const NOTICE_MS = 5_000;
const MAX_NOTICES = 3;

export interface Notice {
  title: string;
  text?: string;
  isError?: boolean;
}

export const notices = new Observable<Notice[]>([]);
/** The keys of the controls whose tools have yet to answer. */
export const pending = new Observable<string[]>([]);

export const keyOf = (control: Control) => JSON.stringify(control);

/** A failure stays until it is dismissed. */
export function notify(notice: Notice): void {
  notices.value = [...notices.value, notice].slice(-MAX_NOTICES);
  if (!notice.isError) setTimeout(() => dismiss(notice), NOTICE_MS + 10 * (notice.text?.length ?? 0));
}

export function dismiss(notice: Notice): void {
  notices.value = notices.value.filter((other) => other !== notice);
}

export async function perform(title: string, control: Control): Promise<void> {
  const key = keyOf(control);
  if (pending.value.includes(key)) return;
  pending.value = [...pending.value, key];
  const { texts, isError } = await callTool(control);
  pending.value = pending.value.filter((other) => other !== key);
  const text = texts.join('\n');
  // What a script printed follows its outcome, and the timeline shows that better.
  notify({
    title,
    text: control.tool === 'recheck' && !isError ? findingsIn(text) : text.split('\n\n')[0],
    isError,
  });
}

/** Of an answer that quotes logs for an agent, the lines that the page does not show by itself. */
function findingsIn(answer: string): string {
  return (
    answer.match(/^(?:fixed|could not check): .*/gm)?.join('\n') ?? 'Done. The page shows what it found.'
  );
}

export async function copy(text: string, title: string): Promise<void> {
  try {
    await navigator.clipboard.writeText(text);
    notify({ title });
  } catch {
    notify({ title: 'The browser refused to copy. Select this instead:', text, isError: true });
  }
}

/** A problem as a message to paste to an agent. */
export function describeForAgent(project: ProjectCard, tag: TagCard, problem: ProblemCard): string {
  const { severity, state, reason, message, place, lines, firstLine = 1 } = problem;
  const standing = state === 'failing' ? '' : ` It has not been rechecked${reason ? ` (${reason})` : ''}.`;
  // The fence is longer than any in the output, which therefore cannot close it.
  const fence = (lines.join('\n').match(/`{3,}/g) ?? []).reduce(
    (a, b) => (b.length < a.length ? a : `${b}\``),
    '```',
  );
  return [
    `Fix this ${severity} from "${tag.tag}" in ${project.name} (${project.folder}).${standing}`,
    [place?.label, message].filter(Boolean).join(': '),
    ...(lines.length > 0 ? [[fence, ...lines, fence].join('\n')] : []),
    `The lines around it: hub_logs_search instance_id=${project.id} run=${tag.run} from_line=${Math.max(1, firstLine - 5)}`,
  ].join('\n\n');
}
