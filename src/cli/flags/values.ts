import { InvalidArgumentError } from 'commander';
import { errorMessage } from '../../support/errors.ts';
import { parseDuration, parseSince } from '../../support/time.ts';

export function integer(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number ${range}.`);
  };
}

/** In milliseconds. A bare number is milliseconds too. */
export function duration(text: string): number {
  const ms = /^\d+$/.test(text) ? Number(text) : parseDuration(text);
  if (ms === undefined || ms >= 2 ** 31)
    throw new InvalidArgumentError('Give a duration such as 200ms or 2s.');
  return ms;
}

/** Checked, and kept as text: a duration counts back from the moment of the query. */
export function since(text: string): string {
  try {
    parseSince(text);
    return text;
  } catch (error) {
    throw new InvalidArgumentError(errorMessage(error));
  }
}

export function nonEmpty(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}
