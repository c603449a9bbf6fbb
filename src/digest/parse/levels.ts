import type { Level } from '../../support/run.ts';
import { LineParser } from './line.ts';
import { BlockReader } from './reader.ts';

const DEBUG =
  /^.{0,80}?(?:\b(?:DEBUG|DBG|TRACE|VERBOSE)\b|\[(?:debug|trace)\]|level"?[=:] ?"?(?:debug|trace|[12]0\b))|^debug:/;

/** Gives each line of a run its level, in order, so that a stack's frames share their error's level. */
export function createLevelClassifier(): (text: string) => Level {
  const reader = new BlockReader();
  const parser = new LineParser();
  let number = 0;
  return (text) => {
    const entry = parser.parse({ number: ++number, text, stream: 'stdout', time: 0 });
    const head = reader.read(entry);
    reader.closed.length = 0;
    if (!head || head.rule.kind === 'chatter') return DEBUG.test(text) ? 'debug' : 'info';
    if (head.rule.kind !== 'echo') return head.severity;
    if (/\b0 errors/.test(text)) return /[1-9]\d* warning/.test(text) ? 'warning' : 'info';
    return /^(?:\d+ )?warning/.test(entry.text) ? 'warning' : 'error';
  };
}
