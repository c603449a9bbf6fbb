import type { LevelledLine } from '../../query/lines.ts';
import { matcherFor } from '../../query/search.ts';
import { sum } from '../../support/values.ts';
import type { Filter, Interest, RowId, RowWindow } from '../protocol.ts';
import { firstPassing, positionInMerge, type Sequence, sliceOfMerge } from './merge.ts';
import type { Timeline } from './timeline.ts';
import type { Track } from './track.ts';

const ROWS_PER_BATCH = 5_000;
const SEARCH_TURN_MS = 40;

/** The rows of one track that are shown. */
interface Shown extends Sequence {
  track: Track;
  indexAt(position: number): number;
}

type WindowRequest = Omit<NonNullable<Interest['timeline']>, 'filter'>;

/** A timeline as one filter shows it. It looks at each settled row once. */
export class Selection {
  readonly #timeline: Timeline;
  readonly #filter: Filter;
  readonly #match: ReturnType<typeof matcherFor>;
  readonly #searches = new WeakMap<Track, { matches: number[]; through: number }>();
  #isSearching = false;

  /** Throws a `UserError` for a regex that is not valid. */
  constructor(timeline: Timeline, filter: Filter) {
    this.#timeline = timeline;
    this.#filter = filter;
    const [, regex] = filter.query.match(/^\/(.+)\/$/) ?? [];
    this.#match = matcherFor(timeline.project, { query: regex ?? filter.query, regex: regex !== undefined });
  }

  /** It searches only for a moment. While the answer is `busy`, ask again. */
  window({ at, count }: WindowRequest): Omit<RowWindow, 'serial'> {
    const deadline = performance.now() + SEARCH_TURN_MS;
    this.#isSearching = false;
    const { tag } = this.#filter;
    const shown = this.#timeline.tracks
      .filter((track) => tag === undefined || track.tag === tag)
      .map((track) => this.#shownOf(track, deadline));
    const total = sum(shown.map(({ length }) => length));
    const found = typeof at === 'object' ? positionOf(at, shown) : undefined;
    const wanted = typeof at === 'number' ? at : (found ?? total) - Math.floor(count / 2);
    const from = Math.max(0, Math.min(at === 'end' ? total : wanted, total - count));
    const rows = sliceOfMerge(shown, from, count).map(([each, position]) =>
      each.track.rowAt(each.indexAt(position)),
    );
    return { total, from, rows, found, busy: this.#isSearching || this.#timeline.isLoading };
  }

  #shownOf(track: Track, deadline: number): Shown {
    const first = this.#timeline.firstShown(track);
    const matches = this.#search(track, deadline);
    const skipped = firstPassing(matches.length, (position) => (matches[position] ?? 0) >= first);
    const indexAt = (position: number) => matches[skipped + position] ?? 0;
    return {
      track,
      length: matches.length - skipped,
      indexAt,
      timeAt: (position) => track.timeAt(indexAt(position)),
    };
  }

  #search(track: Track, deadline: number): number[] {
    const search = this.#searches.get(track) ?? { matches: [], through: 0 };
    this.#searches.set(track, search);
    const { matches } = search;
    while ((matches.at(-1) ?? -1) >= search.through) matches.pop();
    if ((matches[0] ?? track.first) < track.first)
      matches.splice(
        0,
        firstPassing(matches.length, (at) => (matches[at] ?? 0) >= track.first),
      );
    for (let from = Math.max(search.through, track.first); from < track.end; from += ROWS_PER_BATCH) {
      const to = Math.min(from + ROWS_PER_BATCH, track.end);
      for (const { number } of this.#match(this.#candidates(track, from, to))) matches.push(number);
      search.through = Math.min(to, track.settled);
      if (to < track.end && performance.now() > deadline) {
        this.#isSearching = true;
        break;
      }
    }
    return matches;
  }

  #candidates(track: Track, from: number, to: number): LevelledLine[] {
    const { hiddenKinds, problemsOnly } = this.#filter;
    const lines: LevelledLine[] = [];
    for (let index = from; index < to; index++) {
      const level = track.levelAt(index);
      if (problemsOnly && level !== 'error' && level !== 'warning') continue;
      if (hiddenKinds.length > 0 && hiddenKinds.includes(track.kindAt(index))) continue;
      const text = track.textAt(index);
      // Watchers print a screenful of blank lines to clear the terminal. One stands for them all.
      if (text === '' && index > track.first && track.textAt(index - 1) === '') continue;
      lines.push({ number: index, text, stream: 'stdout', time: 0 });
    }
    return lines;
  }
}

function positionOf({ track: id, index }: RowId, shown: Shown[]): number | undefined {
  const own = shown.find(({ track }) => track.id === id);
  if (!own || index >= own.track.end) return undefined;
  const position = firstPassing(own.length, (each) => own.indexAt(each) >= index);
  return positionInMerge(shown, own, position, own.track.timeAt(Math.max(index, own.track.first)));
}
