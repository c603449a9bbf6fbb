import { ProtocolError, ProtocolErrorCode, RELATED_TASK_META_KEY } from '@modelcontextprotocol/server';
import { isRecord } from '../support/values.ts';

// The id that a client gets for a task also names the server that runs it. So the hub keeps no record of tasks, and
// those of a remote server outlive it.

export const TASKS_EXTENSION = 'io.modelcontextprotocol/tasks';

type Fields = Record<string, unknown>;

export function parseTaskId(exposed: unknown): { server: string; turn: number; id: string } | undefined {
  const [, server, turn, id] = String(exposed).match(/^(.+?)#(\d+)#(.*)$/s) ?? [];
  return server && id !== undefined ? { server, turn: Number(turn), id } : undefined;
}

/** A result about a task, with the id that the client knows wherever the protocol has one. */
export function withExposedTaskIds(result: Fields, server: string, turn: number): Fields {
  const renamed = (task: Fields) =>
    typeof task.taskId === 'string' ? { ...task, taskId: `${server}#${turn}#${task.taskId}` } : task;
  const { task, _meta } = result;
  const related = isRecord(_meta) && _meta[RELATED_TASK_META_KEY];
  return {
    ...renamed(result),
    ...(isRecord(task) && { task: renamed(task) }),
    ...(isRecord(related) && { _meta: { ...Object(_meta), [RELATED_TASK_META_KEY]: renamed(related) } }),
  };
}

export function unknownTask(): ProtocolError {
  return new ProtocolError(
    ProtocolErrorCode.InvalidParams,
    'Task not found: no mounted server has a task with this id.',
  );
}
