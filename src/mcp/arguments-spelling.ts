// The spellings that models bring from similar servers. They are accepted, and never listed.

import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { UserError } from '../support/errors.ts';
import { parseJson } from '../support/values.ts';

const PROCESS = ['process_id', 'process_name', 'process', 'script_name', 'script'];

/** For an argument, the other names that mean it, in a tool that has no argument of such a name. */
const OTHER_NAMES: Record<string, string[]> = {
  name: [...PROCESS, 'tag', 'id'],
  tag: [...PROCESS, 'name', 'appid'],
  appid: ['name', 'tag'],
  session_id: ['tab_id'],
  run: ['run_id'],
  query: ['text', 'search'],
  regex: ['is_regex', 'use_regex'],
  level: ['levels', 'log_level', 'severity'],
  severity: ['level', 'levels'],
  type: ['event_type'],
  types: ['type', 'event_type', 'event_types'],
  limit: ['lines', 'tail', 'count', 'max_results'],
  from_line: ['start_line'],
  to_line: ['end_line'],
  timeout_ms: ['timeout'],
  code: ['expression', 'script'],
};

const OTHER_CHOICES: Record<string, string[]> = {
  error: ['err', 'errors', 'fatal'],
  warning: ['warn', 'warnings'],
  info: ['log'],
  debug: ['verbose', 'trace'],
  jpeg: ['jpg'],
};

/** `fullPage`, `full-page` and `full_page` are one name. */
const bare = (name: string) => name.replace(/[_-]/g, '').toLowerCase();

/** Renames the arguments that mean one of `names`, and leaves the others as they are. */
export function respellNames(names: string[], args: Record<string, unknown>): Record<string, unknown> {
  const respelled = new Map<string, unknown>();
  for (const [given, value] of Object.entries(args)) {
    const means = (name: string) => bare(name) === bare(given);
    const name = names.find(means) ?? names.find((name) => OTHER_NAMES[name]?.some(means)) ?? given;
    const before = respelled.get(name) ?? null;
    if (before !== null && value !== null && !isDeepStrictEqual(before, value))
      throw new UserError(`"${name}" is given twice, under two names and with two values. Give it once.`);
    respelled.set(name, value ?? before);
  }
  return Object.fromEntries(respelled);
}

/** A value in the form that its schema wants, if its meaning is plain. Undefined stands for "all". */
export function respellValue(schema: z.core.$ZodType | undefined, value: unknown): unknown {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) {
    const inner = schema.unwrap();
    return meansEveryChoice(inner, value) ? undefined : respellValue(inner, value);
  }
  if (schema instanceof z.ZodUnion) {
    const [one, several] = schema.options;
    const isSeveral = several instanceof z.ZodArray && (Array.isArray(value) || /[,[]/.test(`${value}`));
    return respellValue(isSeveral ? several : one, value);
  }
  if (schema instanceof z.ZodArray) {
    const items = typeof value === 'string' ? itemsOf(value, schema.element) : value;
    return Array.isArray(items) ? items.map((item) => respellValue(schema.element, item)) : value;
  }
  if (schema instanceof z.ZodString) return typeof value === 'number' ? String(value) : value;
  if (schema instanceof z.ZodEnum && Array.isArray(value) && value.length === 1)
    return respellValue(schema, value[0]);
  if (typeof value !== 'string') return value;

  const word = value.trim().toLowerCase();
  if (schema instanceof z.ZodNumber || schema instanceof z.ZodBoolean) return parseJson(word) ?? value;
  if (!(schema instanceof z.ZodEnum)) return value;
  return schema.options.find((choice) => choice === word || OTHER_CHOICES[choice]?.includes(word)) ?? value;
}

function meansEveryChoice(schema: z.core.$ZodType | undefined, value: unknown): boolean {
  if (schema instanceof z.ZodUnion) return meansEveryChoice(schema.options[0], value);
  if (!(schema instanceof z.ZodEnum) || schema.options.includes('all')) return false;
  const words = [value].flat();
  return words.length === 0 || words.some((word) => `${word}`.toLowerCase() === 'all');
}

/** Only choices are split at commas: any other text may hold one. */
function itemsOf(text: string, element: z.core.$ZodType): unknown[] {
  const parsed = parseJson(text);
  if (Array.isArray(parsed)) return parsed;
  return element instanceof z.ZodEnum ? text.split(',') : [text];
}
