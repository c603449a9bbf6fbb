const MESSAGE_KEYS = ['msg', 'message', 'event', '@m', '@mt', 'Message'];
const ERROR_KEYS = ['err', 'error', 'exception', 'Exception'];
const STACK_KEYS = ['stack', 'stacktrace', 'stack_trace', 'exc_info', 'traceback', '@x', ...ERROR_KEYS];

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;

function firstText(fields: Fields, keys: string[], accepts = (_text: string) => true): string | undefined {
  return keys
    .map((key) => fields[key])
    .find((value): value is string => typeof value === 'string' && accepts(value));
}

/** A JSON log line's message, and its lines: the record as printed, with its stack moved below it. */
export function readJsonLog(printed: string): { message: string; lines: string[] } | undefined {
  let record: unknown;
  try {
    record = JSON.parse(printed.slice(printed.indexOf('{')));
  } catch {
    return undefined;
  }
  if (!isFields(record)) return undefined;
  const error = ERROR_KEYS.map((key) => record[key]).find(isFields) ?? {};
  const isStack = (text: string) => text.includes('\n');
  const stack = firstText(error, STACK_KEYS, isStack) ?? firstText(record, STACK_KEYS, isStack);
  const cause = firstText(error, MESSAGE_KEYS) ?? firstText(record, ERROR_KEYS, (text) => !isStack(text));
  const message = [...new Set([firstText(record, MESSAGE_KEYS), cause])].filter(Boolean).join(': ');
  const lines = stack ? [printed.replace(JSON.stringify(stack), '"…"'), ...stack.split(/\r?\n/)] : [printed];
  return { message: message || printed, lines };
}
