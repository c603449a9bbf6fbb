import { UserError } from './errors.ts';

export const SECOND = 1_000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS: Record<string, number> = { ms: 1, s: SECOND, m: MINUTE, h: HOUR, d: DAY, w: 7 * DAY };

/** `500ms`, `90s`, `1h30m`. Undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  const compact = text.toLowerCase().replaceAll(' ', '');
  const parts = [...compact.matchAll(/(\d+(?:\.\d+)?)(ms|[smhdw])/gy)];
  if (parts.length === 0 || parts.map(([part]) => part).join('') !== compact) return undefined;
  return parts.reduce((total, [, amount, unit = '']) => total + Number(amount) * (UNITS[unit] ?? 0), 0);
}

/** The moment that a `since` value means: a duration back from now, an ISO date, or a time since the epoch. */
export function parseSince(text: string, now = Date.now()): number {
  if (/^(0|\d{12,13}(\.\d+)?)$/.test(text)) return Number(text);
  if (/^\d{10}(\.\d+)?$/.test(text)) return Number(text) * SECOND;
  const duration = parseDuration(
    text.replace(/(?<=\d ?)([smhdw])(?:ec|econd|in|inute|r|our|ay|eek)s?\b| ago$/gi, '$1'),
  );
  if (duration !== undefined) return now - duration;
  const date = /^\d{4}-\d\d-\d\d/.test(text) ? Date.parse(text) : Number.NaN;
  if (!Number.isNaN(date)) return date;
  throw new UserError(`"${text}" is not a time. Give a duration such as 30s, 5m or 2h, or an ISO date.`);
}

/** Settles with `work`, or with undefined once `ms` have passed. The work itself goes on. */
export async function within<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), ms);
  });
  try {
    return await Promise.race([work, timeout]);
  } finally {
    clearTimeout(timer);
  }
}
