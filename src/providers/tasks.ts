import { setTimeout as delay } from 'node:timers/promises';
import { ProtocolError, ProtocolErrorCode } from '@modelcontextprotocol/server';
import { UserError } from '../support/errors.ts';
import { MINUTE, SECOND } from '../support/time.ts';
import { isRecord } from '../support/values.ts';
import type { Connection } from './connection/connection.ts';
import type { Fields, Message, RequestOptions } from './connection/peer.ts';

const POLL_MS = { least: 50, usual: SECOND, most: MINUTE };

interface TaskOptions extends RequestOptions {
  /** The `_meta` of the call that made the task. */
  meta: Fields;
  /** Puts one of the task's questions to the client. */
  ask(request: Message): Promise<Fields>;
}

/** Whether a tool call was answered with a task, in either generation's way. */
export function isTask(result: Fields): boolean {
  return result.resultType === 'task' || (isRecord(result.task) && typeof result.task.taskId === 'string');
}

/** Waits for a task on behalf of a client that cannot, and gives its outcome as an ordinary result. */
export async function awaitTask(
  connection: Connection,
  created: Fields,
  options: TaskOptions,
): Promise<Fields> {
  const params = { taskId: isRecord(created.task) ? created.task.taskId : created.taskId };
  try {
    return await (connection.server.era === 'legacy'
      ? connection.request({ method: 'tasks/result', params }, options)
      : poll(connection, params, options));
  } catch (error) {
    connection
      .request({ method: 'tasks/cancel', params: { ...params, _meta: options.meta } })
      .catch(() => {});
    throw error;
  }
}

async function poll(
  connection: Connection,
  { taskId }: Fields,
  { signal, timeoutMs, meta, ask, onProgress }: TaskOptions,
): Promise<Fields> {
  const request = (method: string, more?: Fields) =>
    connection.request({ method, params: { taskId, ...more, _meta: meta } }, { signal, timeoutMs });
  const answered = new Set<string>();
  for (let progress = 1; ; progress++) {
    const { status, statusMessage, result, error, inputRequests, pollIntervalMs } =
      await request('tasks/get');
    if (status === 'completed' && isRecord(result)) return result;
    if (status === 'failed' && isRecord(error)) {
      throw new ProtocolError(
        Number(error.code) || ProtocolErrorCode.InternalError,
        String(error.message),
        error.data,
      );
    }
    if (status !== 'working' && status !== 'input_required') {
      throw new UserError(
        `The server's task ended as "${status}", with no result. ${statusMessage ?? ''}`.trim(),
      );
    }
    // Progress keeps the client's own timeout from running out.
    onProgress?.({ progress, message: statusMessage });
    const questions = Object.entries(isRecord(inputRequests) ? inputRequests : {}).filter(
      ([key]) => !answered.has(key),
    );
    if (questions.length > 0) {
      const answers = await Promise.all(
        questions.map(async ([key, question]) => [key, await ask(question as Message)]),
      );
      await request('tasks/update', { inputResponses: Object.fromEntries(answers) });
      for (const [key] of questions) answered.add(key);
    } else {
      const wishedMs = typeof pollIntervalMs === 'number' ? pollIntervalMs : POLL_MS.usual;
      await delay(Math.min(Math.max(wishedMs, POLL_MS.least), POLL_MS.most), undefined, { signal });
    }
  }
}
