import { type Batch, isProblem, type PageEvent, type Standing } from './protocol.ts';

const MAX_WAITING = 2_000;
/** Room that only errors and warnings may use. */
const RESERVED_FOR_PROBLEMS = 500;
const MAX_BATCH_EVENTS = 100;
const MAX_REMEMBERED = 100;

/** A page's events, kept until the instance has confirmed them. */
export class Outbox {
  readonly unconfirmed: Batch[] = [];
  readonly #waiting: PageEvent[] = [];
  /** Confirmed events that a restarted instance needs, to know what is wrong with the page. */
  #remembered: PageEvent[] = [];
  /** Which of those still stand, as far as the instance has said. */
  standing: Standing = { until: 0, problems: [] };
  #dropped = 0;
  #batches = 0;

  add(event: PageEvent): void {
    const room = MAX_WAITING + (isProblem(event) ? RESERVED_FOR_PROBLEMS : 0);
    if (this.#waiting.length < room) this.#waiting.push(event);
    else this.countDropped();
  }

  countDropped(): void {
    this.#dropped++;
  }

  nextBatch(): Batch | undefined {
    if (this.#waiting.length === 0 && this.#dropped === 0) return undefined;
    const events = this.#waiting.splice(0, MAX_BATCH_EVENTS);
    const batch: Batch = { kind: 'batch', number: ++this.#batches, events, dropped: this.#dropped };
    this.#dropped = 0;
    this.unconfirmed.push(batch);
    return batch;
  }

  confirm(number: number): void {
    while (this.unconfirmed[0] && this.unconfirmed[0].number <= number) {
      const lasting = this.unconfirmed.shift()?.events.filter(isLasting) ?? [];
      this.#remembered = [...this.#remembered, ...lasting].slice(-MAX_REMEMBERED);
    }
  }

  /** Queues again all that an instance which knows nothing of this page should hear. */
  rewind(): void {
    const batches = this.unconfirmed.splice(0);
    const { until, problems } = this.standing;
    const lasting = this.#remembered.splice(0).flatMap((event) => {
      const known = problems.find(({ time }) => time === event.time);
      return known || event.time > until || !isProblem(event) ? { ...event, during: known?.trigger } : [];
    });
    this.#waiting.unshift(...lasting, ...batches.flatMap(({ events }) => events));
    for (const { dropped } of batches) this.#dropped += dropped;
  }
}

function isLasting(event: PageEvent): boolean {
  return isProblem(event) || event.type === 'performance';
}
