// What a process's output does not tell: the URL of a server that printed none, and that it waits for input.
import { SECOND } from '../../support/time.ts';
import { parseJson } from '../../support/values.ts';
import type { ProjectService } from '../../tools/service.ts';
import { activeResource } from './feature.ts';
import type { ActiveProcess } from './status.ts';

const ANSWER_MS = 3 * SECOND;

export type Unprinted = Map<string | undefined, ActiveProcess>;

/** By run. It only adds detail, so an instance that does not answer gives none. */
export async function askUnprinted(service: ProjectService): Promise<Unprinted> {
  const request = { caller: { reader: 'status' }, signal: AbortSignal.timeout(ANSWER_MS) };
  const [content] = (await service.readResource(activeResource, request).catch(() => {}))?.contents ?? [];
  const listed = content && 'text' in content ? parseJson(content.text) : undefined;
  const processes: ActiveProcess[] = Array.isArray(listed) ? listed : [];
  // The rest of a note is advice for an agent.
  return new Map(
    processes.map((each) => [each.run, { ...each, note: each.note?.replace(/, and cannot go on .*/, '.') }]),
  );
}
