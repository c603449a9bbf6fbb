import type { StoredEvent } from '../../store/event-log.ts';
import { formatClock } from '../../support/format.ts';
import { GuardedRegex } from '../../support/guarded-regex.ts';
import type { Mask } from '../../support/mask.ts';

export interface EventFilter {
  /** Globs, in which `*` stands for any text. */
  types?: string[];
  tag?: string;
  /** A regex, tried on the event as it is shown. */
  pattern?: string;
  since?: number;
}

/** `12:30:05 build.error [tsc] 2 errors, in 3s`, with the date unless that is today. */
export function describeEvent({ time, type, tag, message, data }: StoredEvent, now = new Date()): string {
  const date = new Date(time);
  const day = date.toDateString() === now.toDateString() ? '' : `${date.toDateString().slice(4, 10)} `;
  const parts = [day + formatClock(date.getTime()), type, tag && `[${tag}]`, message, JSON.stringify(data)];
  return parts
    .filter(Boolean)
    .join(' ')
    .replace(/\s*\n\s*/g, ' ');
}

export function createEventFilter(filter: EventFilter, mask: Mask): (events: StoredEvent[]) => StoredEvent[] {
  const { types = [], since = 0 } = filter;
  const tag = filter.tag?.toLowerCase();
  const pattern = filter.pattern ? new GuardedRegex(filter.pattern, 'i') : undefined;
  return (events) => {
    // As with runs, a part of a tag serves only when nothing has it as its whole tag.
    const isWholeTag = events.some((event) => event.tag?.toLowerCase() === tag);
    const hasTag = ({ tag: own = '' }: StoredEvent) =>
      tag === undefined || (isWholeTag ? own.toLowerCase() === tag : own.toLowerCase().includes(tag));
    const passed = events.filter(
      (event) =>
        event.time >= since &&
        hasTag(event) &&
        (types.length === 0 ||
          types.some((glob) => matchesGlob(event.type.toLowerCase(), glob.toLowerCase()))),
    );
    if (!pattern) return passed;
    return pattern
      .matches(passed.map((event) => mask(describeEvent(event))))
      .flatMap((index) => passed[index] ?? []);
  };
}

/** Without a regex, which a glob of many stars would make slow. */
function matchesGlob(text: string, glob: string): boolean {
  const [start = '', ...middle] = glob.split('*');
  const end = middle.pop();
  if (end === undefined) return text === glob;
  if (!text.startsWith(start)) return false;
  let position = start.length;
  for (const part of middle) {
    const found = text.indexOf(part, position);
    if (found < 0) return false;
    position = found + part.length;
  }
  return text.slice(position).endsWith(end);
}
