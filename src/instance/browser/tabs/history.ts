import type { TabEvent } from './events.ts';

/** Each is kept apart, so that chatter cannot push out an error, a click or a timing. */
const BOUNDS = { problems: 500, chatter: 2_000, activity: 500 };

export interface PastEvent extends TabEvent {
  /** Counts up in order of arrival. */
  number: number;
  session: string;
  tag: string;
}

/** The newest events of all tabs. */
export class History {
  count = 0;
  readonly #kept: Record<keyof typeof BOUNDS, PastEvent[]> = { problems: [], chatter: [], activity: [] };

  add(session: string, tag: string, event: TabEvent): void {
    const isProblem = event.level === 'error' || event.level === 'warning';
    const group = isProblem
      ? 'problems'
      : event.type === 'console' || event.type === 'network'
        ? 'chatter'
        : 'activity';
    const kept = this.#kept[group];
    if (kept.push({ ...event, session, tag, number: ++this.count }) > BOUNDS[group]) kept.shift();
  }

  /** Oldest first. */
  filter(isWanted: (event: PastEvent) => boolean): PastEvent[] {
    return Object.values(this.#kept)
      .flatMap((events) => events.filter(isWanted))
      .sort((a, b) => a.time - b.time || a.number - b.number);
  }
}
