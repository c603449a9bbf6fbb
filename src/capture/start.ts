import { isatty } from 'node:tty';
import { jobOf } from '../system/foreground.ts';
import { startDirectly } from './direct-execution.ts';
import type { Execution, ExecutionContext } from './execution.ts';

/** Starts the command in the way that suits what the wrapper's own streams are. Rejects with a StartError. */
export async function startExecution(context: ExecutionContext): Promise<Execution> {
  const onTerminal = process.platform !== 'win32' && isatty(1) && isatty(2);
  if (!onTerminal || jobOf(process.pid).place === 'background') return startDirectly(context);
  return (await import('./terminal/start.ts')).startOnTerminal(context);
}
