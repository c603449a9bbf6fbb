import type { ConsoleLevel } from '../protocol.ts';
import { clip, LOG_LIMITS, serialise, stackOf } from '../serialise.ts';
import type { QuotaName, Recorder } from '../uplink.ts';

const METHODS = [
  ['error', 'error', 'error'],
  ['assert', 'error', 'error'],
  ['warn', 'warn', 'warning'],
  ['info', 'info', 'chatter'],
  ['log', 'log', 'chatter'],
  ['dir', 'log', 'chatter'],
  ['table', 'log', 'chatter'],
  ['debug', 'debug', 'chatter'],
  ['trace', 'debug', 'chatter'],
] as const satisfies [method: keyof Console, ConsoleLevel, QuotaName][];

const MAX_ARGUMENTS = 30;

export function watchConsole(record: Recorder): void {
  for (const [method, level, quota] of METHODS) {
    const original = console[method];
    console[method] = (...args: unknown[]) => {
      Reflect.apply(original, console, args);
      if (method === 'assert' && args[0]) return;
      const values = method === 'assert' ? ['Assertion failed:', ...args.slice(1)] : args;
      const callSite = quota !== 'chatter' || method === 'trace' ? new Error() : undefined;
      record(quota, () => ({
        type: 'console',
        level,
        text: format(values.slice(0, MAX_ARGUMENTS)),
        stack: values.map(stackOf).find(Boolean) ?? stackOf(callSite),
      }));
    };
  }
}

/** Fills in `%s` and its kin as the console does. Styles are left out. */
function format([first = '', ...rest]: unknown[]): string {
  const fill = (placeholder: string) => {
    if (placeholder === '%%') return '%';
    if (rest.length === 0) return placeholder;
    const value = rest.shift();
    return placeholder === '%c' ? '' : serialise(value);
  };
  const isTemplate = typeof first === 'string' && rest.length > 0;
  const head = isTemplate ? first.replace(/%[sdifoOc%]/g, fill) : serialise(first);
  return clip([head, ...rest.map((value) => serialise(value))].join(' '), LOG_LIMITS.chars);
}
