import { describeCommand } from './command-line.ts';
import type { Script } from './script.ts';

/** A job is meant to end, and a service to keep running. */
export type Purpose = 'job' | 'service' | 'unknown';

const JOB_NAME = /\b(tests?|specs?|e2e|coverage|bench|ci|build|lint|check|typecheck|migrate|seed|release)\b/i;
const SERVICE_NAME = /\b(dev|start|serve|server|watch|worker|web|preview)\b/i;
const TEST_RUNNER = /\b(vitest|jest|mocha|pytest|rspec|phpunit|(playwright|go|cargo|mix) test|node --test)\b/;

/** A guess from how a script is declared. It decides only how long a call waits, and what counts as ready. */
export function purposeOf(script: Script): Purpose {
  const purpose = purposeOfCommand(script.name, script.body ?? describeCommand(script));
  const isKeptRunning = script.source.startsWith('Procfile') || script.restart === 'always';
  return purpose === 'unknown' && isKeptRunning ? 'service' : purpose;
}

export function purposeOfCommand(name: string, line: string): Purpose {
  const words = name.replaceAll('_', ' ');
  const isJob = JOB_NAME.test(words) || TEST_RUNNER.test(line);
  if (isJob === SERVICE_NAME.test(words)) return 'unknown';
  return isJob ? 'job' : 'service';
}
