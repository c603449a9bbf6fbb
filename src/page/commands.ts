import { measureActivity } from './activity.ts';
import type { Command, EvaluationResult } from './protocol.ts';
import { type Limits, serialise, stackOf } from './serialise.ts';

const VALUE_LIMITS: Limits = { depth: 8, items: 500, chars: 30_000 };

export function runCommand(command: Command, answer: (outcome: EvaluationResult) => void): void {
  if (command.kind === 'reload') location.reload();
  else if (command.kind === 'navigate') location.assign(command.url);
  else if (command.kind === 'measure') measure(command.id).then(answer);
  else evaluate(command).then(answer);
}

async function measure(id: string): Promise<EvaluationResult> {
  return { kind: 'outcome', id, text: JSON.stringify(await measureActivity()) };
}

async function evaluate({
  id,
  source,
  module,
}: Extract<Command, { kind: 'evaluate' }>): Promise<EvaluationResult> {
  try {
    const run = await compile(source, module);
    return { kind: 'outcome', id, text: serialise(await run(), VALUE_LIMITS) };
  } catch (error) {
    return { kind: 'outcome', id, failed: true, text: serialise(error), stack: stackOf(error) };
  }
}

async function compile(source: string, module: string | undefined): Promise<() => unknown> {
  try {
    return new Function(`return ${source}`)();
  } catch (error) {
    // The page's Content-Security-Policy forbids eval, but the proxy has made room for its own scripts.
    if (!(error instanceof EvalError && module)) throw error;
    return (await import(module)).default;
  }
}
