import { isRecord } from '../../support/values.ts';
import type { Invocation } from '../invocation.ts';

/** The command of an entry, in which any field may be missing or of the wrong type. */
export function invocationIn({ command, args, env }: Record<string, unknown>): Invocation {
  const [program = '', ...words] = [command ?? '', args ?? []].flat().map(String);
  const variables = Object.entries(isRecord(env) ? env : {}).map(([name, value]) => [name, String(value)]);
  return { command: program, args: words, env: Object.fromEntries(variables) };
}

/** An entry's variables after an install: the user's own, and devtap's. Undefined when there are none. */
export function mergeEnv(current: unknown, { env }: Invocation): Record<string, unknown> | undefined {
  const { DEVTAP_HOME: _replaced, ...others } = isRecord(current) ? current : {};
  const merged = { ...others, ...env };
  return Object.keys(merged).length > 0 ? merged : undefined;
}

export function disabledObstacle(path: string, entry: unknown): string | undefined {
  const isOff = isRecord(entry) && (entry.enabled === false || entry.disabled === true);
  return isOff ? `${path}: devtap's entry is switched off. Enable it there.` : undefined;
}
