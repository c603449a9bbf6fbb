import { ArrowDownToLine } from 'lucide-preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Call, Filter, ProjectCard, Row, RowId } from '../../protocol.ts';
import { notify } from '../actions.ts';
import { rows, watchTimeline } from '../connection.ts';
import { type Screen, settleAddress } from '../navigation.ts';
import { useKeys } from '../parts.tsx';
import { useValue } from '../state.ts';
import { Detail, NoRows } from './panels.tsx';
import { continues, hueOf, levelShown, RowContent } from './row.tsx';
import { useScroller } from './scroller.ts';
import { Toolbar } from './toolbar.tsx';

const NO_FILTER: Filter = { query: '', hiddenKinds: [], problemsOnly: false };
/** Rows that are fetched on either side of the visible ones, and rows that are drawn there. */
const FETCHED_MARGIN = 150;
const DRAWN_MARGIN = 12;
const FETCH_STEP = 50;
const MAX_VISIBLE_ROWS = 200;

const isSameRow = (a: RowId, b: RowId | undefined) => a.track === b?.track && a.index === b.index;

export function Timeline({
  project,
  screen,
  calls,
}: {
  project: ProjectCard;
  screen: Screen;
  calls: Call[];
}) {
  const [filter, setFilter] = useState(NO_FILTER);
  const [follows, setFollows] = useState(true);
  /** A row that the server is asked to find, and that is then scrolled to. */
  const [sought, setSought] = useState<RowId>();
  const [selected, setSelected] = useState<Row>();
  const [showsDetail, setShowsDetail] = useState(false);

  // Rows that were asked for before this timeline opened are another project's.
  const serials = useRef({ first: Number.POSITIVE_INFINITY, latest: 0 });
  const received = useValue(rows);
  const loaded = received && received.serial >= serials.current.first ? received : undefined;
  const { total = 0, from = 0, rows: held = [] } = loaded ?? {};
  const scroller = useScroller(total, follows, setFollows);

  const at =
    sought ??
    (follows ? 'end' : Math.max(0, Math.floor(scroller.first / FETCH_STEP) * FETCH_STEP - FETCHED_MARGIN));
  const count =
    Math.min(scroller.count, MAX_VISIBLE_ROWS) + FETCH_STEP + (at === 'end' ? 0 : 2 * FETCHED_MARGIN);
  useLayoutEffect(() => {
    const latest = watchTimeline({ filter, at, count });
    serials.current = { first: Math.min(serials.current.first, latest), latest };
  }, [filter, at, count]);
  useLayoutEffect(() => () => void watchTimeline(undefined), []);

  useLayoutEffect(() => {
    if (!screen.row && screen.tag === undefined) return;
    setFilter({ ...NO_FILTER, tag: screen.tag });
    setSought(screen.row);
    setFollows(!screen.row);
    settleAddress();
  }, [screen]);

  useLayoutEffect(() => {
    if (!sought || !loaded || loaded.busy || loaded.serial !== serials.current.latest) return;
    const row = held.find((each) => isSameRow(each, sought));
    if (row) setSelected(row);
    if (loaded.found !== undefined) scroller.center(loaded.found);
    else if (!selected) notify({ title: 'Those lines are no longer in the timeline.' });
    setFollows(loaded.found === undefined);
    setSought(undefined);
  }, [loaded]);

  // The detail takes its room from the list, where it must not cover its own row.
  useLayoutEffect(() => {
    const index = showsDetail && !follows ? held.findIndex((row) => isSameRow(row, selected)) : -1;
    if (index >= 0) scroller.keepInView(from + index);
  }, [scroller.count]);

  /** A new filter keeps the selected row in view, so that a search can lead to the lines around a match. */
  const changeFilter = (change: Partial<Filter>) => {
    const anchor = follows ? undefined : selected;
    setFilter({ ...filter, ...change });
    setSought(anchor && { track: anchor.track, index: anchor.index });
    setFollows(!anchor);
  };
  const select = (position: number) => {
    const row = held[position - from];
    if (!row) return;
    setSelected(row);
    setFollows(false);
    scroller.keepInView(position);
  };
  const move = (step: number) => {
    const index = held.findIndex((row) => isSameRow(row, selected));
    select(
      index >= 0
        ? from + index + step
        : Math.min(total - 1, scroller.first + (step > 0 ? 0 : scroller.count - 2)),
    );
    scroller.element.current?.focus();
  };
  const follow = () => {
    setSought(undefined);
    setFollows(true);
  };
  useKeys({
    j: () => move(1),
    k: () => move(-1),
    f: follow,
    Escape: () => (showsDetail ? setShowsDetail(false) : changeFilter({ query: '' })),
  });
  const listKeys: Record<string, () => void> = {
    ArrowDown: () => move(1),
    ArrowUp: () => move(-1),
    Enter: () => setShowsDetail(!showsDetail),
    End: follow,
    Home: () => {
      setFollows(false);
      scroller.center(0);
    },
  };

  // After a jump the rows at hand stand in for the right ones until those arrive, so that nothing flashes.
  const shift =
    scroller.first >= from + held.length || scroller.first + scroller.count <= from
      ? scroller.first - from
      : 0;
  const start = Math.max(0, scroller.first - shift - from - DRAWN_MARGIN);
  const drawn = held.slice(start, start + scroller.count + 2 * DRAWN_MARGIN);
  const tags = project.tags?.map(({ tag }) => tag).sort() ?? [];
  const callOf = ({ call }: Row) => (call ? calls.find(({ id }) => id === call) : undefined);
  const isFiltered = JSON.stringify(filter) !== JSON.stringify(NO_FILTER);
  const detail = showsDetail && selected && (held.find((row) => isSameRow(row, selected)) ?? selected);

  return (
    <div class="timeline">
      <Toolbar
        filter={filter}
        tags={tags}
        onChange={changeFilter}
        onLeave={() => scroller.element.current?.focus()}
      />
      <div
        class="rows"
        ref={scroller.element}
        role="listbox"
        aria-label="Timeline"
        aria-activedescendant={selected && `${selected.track}-${selected.index}`}
        tabIndex={0}
        onScroll={scroller.onScroll}
        onKeyDown={(event) => {
          if (event.target !== event.currentTarget || !listKeys[event.key]) return;
          event.preventDefault();
          listKeys[event.key]?.();
        }}
      >
        <div class="sheet" style={{ height: `${scroller.height}px` }}>
          {drawn.map((row, index) => {
            const position = from + start + index;
            const above = position + shift > scroller.first ? held[start + index - 1] : undefined;
            return (
              // biome-ignore lint/a11y: the list has the focus, and takes the keys for its rows.
              <div
                key={`${row.track}-${row.index}`}
                id={`${row.track}-${row.index}`}
                class={`row ${row.kind} ${levelShown(held, start + index)} ${row.isMarker ? 'marker' : ''}`}
                role="option"
                aria-selected={isSameRow(row, selected)}
                aria-posinset={position + 1}
                aria-setsize={total}
                style={{ top: `${scroller.topOf(position + shift)}px`, '--hue': hueOf(row.source, tags) }}
                onClick={({ target }) => {
                  if (getSelection()?.toString() || (target as Element).closest('.place')) return;
                  select(position);
                  setShowsDetail(!showsDetail || !isSameRow(row, selected));
                }}
              >
                <RowContent
                  row={row}
                  isLabelled={!continues(row, above)}
                  answer={callOf(row)?.answer}
                  query={filter.query}
                />
              </div>
            );
          })}
        </div>
      </div>
      {loaded && total === 0 && !loaded.busy && (
        <NoRows loaded={loaded} onReset={isFiltered ? () => setFilter(NO_FILTER) : undefined} />
      )}
      {detail && (
        <Detail
          row={detail}
          call={callOf(detail)}
          query={filter.query}
          onClose={() => setShowsDetail(false)}
        />
      )}
      <footer>
        <span>
          {total.toLocaleString('en')} {isFiltered ? 'matching ' : ''}
          {total === 1 ? 'line' : 'lines'}
          {loaded?.busy !== false && ' · reading…'}
        </span>
        <button
          type="button"
          class="follow"
          aria-pressed={follows}
          onClick={() => (follows ? setFollows(false) : follow())}
        >
          <ArrowDownToLine />
          {follows ? 'Following' : 'Follow the end'}
        </button>
      </footer>
    </div>
  );
}
