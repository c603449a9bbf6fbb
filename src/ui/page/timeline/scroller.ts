import { useLayoutEffect, useRef, useState } from 'preact/hooks';

const ROW_HEIGHT = 20;

// Browsers cap an element's height: Firefox near 17.9 million pixels, and Chromium at 33.5 million divided by
// the screen's pixel ratio. So a longer list is scrolled through an element of this height. Dragging the
// scrollbar then moves in proportion, while the wheel and the keys still move pixel for pixel.
const MAX_HEIGHT = 3_000_000;
/** This close to either end nothing is scaled, so that the wheel reaches the first and the last row. */
const UNSCALED_ENDS = 200_000;
/** A larger step comes from the scrollbar. */
const MAX_WHEEL_STEP = 2_000;
const REST_MS = 200;

/** Maps a position in a range of one length to the same place in a range of another. */
function rescale(position: number, from: number, to: number): number {
  if (from === to || position <= UNSCALED_ENDS) return position;
  if (position >= from - UNSCALED_ENDS) return to - (from - position);
  return UNSCALED_ENDS + ((position - UNSCALED_ENDS) * (to - 2 * UNSCALED_ENDS)) / (from - 2 * UNSCALED_ENDS);
}

/** The scrolling of a virtual list of any length. While it `follows`, it stays at the end. */
export function useScroller(total: number, follows: boolean, setFollows: (follows: boolean) => void) {
  const element = useRef<HTMLDivElement>(null);
  const [viewport, setViewport] = useState(0);
  /** `offset` is how far the list is scrolled, and `top` how far its element is. */
  const [position, setPosition] = useState({ offset: 0, top: 0 });
  const resting = useRef(0);

  const height = Math.min(total * ROW_HEIGHT, MAX_HEIGHT);
  const maxTop = Math.max(0, height - viewport);
  const maxOffset = Math.max(0, total * ROW_HEIGHT - viewport);
  const { offset, top } = follows ? { offset: maxOffset, top: maxTop } : position;
  const lastTop = useRef(0);

  const scrollTo = (wanted: number) => {
    if (!element.current) return;
    const reached = Math.max(0, Math.min(wanted, maxOffset));
    element.current.scrollTop = rescale(reached, maxOffset, maxTop);
    lastTop.current = element.current.scrollTop;
    setPosition({ offset: reached, top: lastTop.current });
  };
  const realign = useRef(() => {});
  realign.current = () => scrollTo(offset);

  const onScroll = () => {
    const now = element.current?.scrollTop ?? 0;
    // A list that has shrunk pulls its element along, which is not the user's doing.
    const step = now - Math.min(lastTop.current, maxTop);
    if (Math.abs(step) < 1 || !element.current?.clientHeight) return;
    lastTop.current = now;
    const isAtEnd = now >= maxTop - 1;
    const isJump = Math.abs(step) > MAX_WHEEL_STEP || now <= 0 || isAtEnd || height < MAX_HEIGHT;
    setPosition({ offset: isJump ? rescale(now, maxTop, maxOffset) : offset - top + now, top: now });
    setFollows(isAtEnd);
    clearTimeout(resting.current);
    if (height === MAX_HEIGHT) resting.current = window.setTimeout(() => realign.current(), REST_MS);
  };

  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => setViewport(element.current?.clientHeight ?? 0));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);

  useLayoutEffect(() => {
    const hasLeft = (element.current?.scrollTop ?? 0) < Math.min(lastTop.current, maxTop) - 2;
    // New rows can arrive between the user's scrolling and its event.
    if (follows && hasLeft && element.current?.clientHeight === viewport) onScroll();
    else if (follows || offset > maxOffset) scrollTo(maxOffset);
  }, [follows, maxOffset]);

  return {
    element,
    height,
    onScroll,
    first: Math.floor(offset / ROW_HEIGHT),
    count: Math.ceil(viewport / ROW_HEIGHT) + 1,
    /** Where in the element a row goes. */
    topOf: (row: number) => Math.round(row * ROW_HEIGHT - offset + top),
    center: (row: number) => scrollTo(row * ROW_HEIGHT - viewport / 3),
    keepInView(row: number) {
      const start = row * ROW_HEIGHT;
      scrollTo(Math.max(Math.min(offset, start), start + ROW_HEIGHT - viewport));
    },
  };
}
