import { expect, test } from 'vitest';
import * as z from 'zod';
import { respellNames, respellValue } from '../../src/mcp/arguments-spelling.ts';

// No tool lists these, so the pinned surface cannot hold them. Prompts and scripts come to rely on them all the same.
const PROCESS = 'process_id process_name process script_name script';

test.for([
  ['name', `${PROCESS} tag id`],
  ['tag', `${PROCESS} name appid`],
  ['appid', 'name tag'],
  ['session_id', 'tab_id sessionId'],
  ['run', 'run_id'],
  ['query', 'text search'],
  ['regex', 'is_regex use_regex'],
  ['level', 'levels log_level severity'],
  ['severity', 'level levels'],
  ['type', 'event_type'],
  ['types', 'type event_type event_types'],
  ['limit', 'lines tail count max_results'],
  ['from_line', 'start_line'],
  ['to_line', 'end_line'],
  ['timeout_ms', 'timeout'],
  ['code', 'expression script'],
  ['full_page', 'fullPage full-page'],
])('the argument %s may be written as: %s', ([name, others]) => {
  for (const other of others.split(' ')) expect(respellNames([name], { [other]: 1 })).toEqual({ [name]: 1 });
});

test.for([
  ['error', 'ERROR err errors fatal'],
  ['warning', 'warn warnings'],
  ['info', 'log'],
  ['debug', 'verbose trace'],
  ['jpeg', 'jpg'],
])('the choice %s may be written as: %s', ([choice, others]) => {
  for (const other of others.split(' ')) expect(respellValue(z.enum([choice]), other)).toBe(choice);
});

test('a value may come in another form whose meaning is plain', () => {
  const level = z.enum(['error', 'info']);
  const cases = [
    [z.int(), '5', 5],
    [z.boolean(), 'True', true],
    [z.string(), 5, '5'],
    [level, ['error'], 'error'],
    [level.optional(), 'all', undefined],
    [z.array(level), 'error,info', ['error', 'info']],
    [z.array(z.string()), '["a"]', ['a']],
  ];
  for (const [schema, given, meant] of cases) expect(respellValue(schema, given)).toEqual(meant);
});
