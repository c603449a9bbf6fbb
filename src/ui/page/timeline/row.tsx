import { ArrowLeftRight, Bot, type LucideIcon, PanelTop, Pencil, SquareTerminal } from 'lucide-preact';
import type { CSSProperties } from 'preact';
import { formatClock } from '../../../support/format.ts';
import type { Row, RowKind } from '../../protocol.ts';
import { gistOf } from '../agent-calls.tsx';
import { PlaceLink } from '../editors.tsx';

const MAX_MARKS = 20;
/** A frame in somebody else's code, which steps back so that the user's own frames stand out. */
const LIBRARY_FRAME = /^\s+(?:at|File) .*(?:node_modules[\\/]|-packages[\\/]|\bnode:)/;

export const KINDS: Record<RowKind, { title: string; icon: LucideIcon }> = {
  output: { title: 'Output', icon: SquareTerminal },
  console: { title: 'Console', icon: PanelTop },
  request: { title: 'Requests', icon: ArrowLeftRight },
  edit: { title: 'Edits', icon: Pencil },
  call: { title: 'Agent', icon: Bot },
};

/** Hues that tell tags apart, and that mean nothing else on the page. */
const TAG_HUES = [250, 135, 345, 95, 205, 300];

interface RowProps {
  row: Row;
  query: string;
}

export function hueOf(source: string, tags: string[]): number | undefined {
  return TAG_HUES[Math.max(0, tags.indexOf(source)) % TAG_HUES.length];
}

/** A row that goes on from the one above needs no time and source of its own. */
export function continues(row: Row, above: Row | undefined): boolean {
  if (row.kind === 'call' || row.kind === 'edit') return false;
  return above?.source === row.source && above.kind === row.kind && row.time - above.time < 1_000;
}

/** A blank row inside an error belongs to it, so that the error reads as one block. */
export function levelShown(rows: Row[], index: number): string {
  const [above, row, below] = [rows[index - 1], rows[index], rows[index + 1]];
  const isInside = row?.text === '' && above?.level === below?.level;
  return (isInside ? above : row)?.level ?? '';
}

export function RowContent({
  row,
  isLabelled,
  answer,
  query,
}: RowProps & { isLabelled: boolean; answer?: string }) {
  const { icon: Icon } = KINDS[row.kind];
  return (
    <>
      <time>{isLabelled && formatClock(row.time)}</time>
      <span class="source" title={row.source}>
        {isLabelled && <Icon />}
        {isLabelled && <span>{row.kind === 'call' ? row.source.replace(/[:@].*/, '') : row.source}</span>}
      </span>
      <span class={LIBRARY_FRAME.test(row.text) ? 'text library' : 'text'}>
        <RowText row={row} query={query} />
        {answer && <span class="reply">{gistOf(answer)}</span>}
      </span>
    </>
  );
}

/** A row's text in its colours, with what was searched for marked and its file linked. */
export function RowText({ row: { text, styles = [], link }, query }: RowProps) {
  const marks = occurrences(text, query);
  const cuts = [
    ...styles.map(([column]) => column),
    ...marks.flatMap((start) => [start, start + query.length]),
  ];
  const piecesOf = (from: number, to: number) => {
    const starts = [...new Set([from, ...cuts.filter((cut) => cut > from && cut < to)])].sort(
      (a, b) => a - b,
    );
    return starts.map((start, index) => {
      const piece = text.slice(start, starts[index + 1] ?? to);
      if (marks.some((mark) => start >= mark && start < mark + query.length))
        return <mark key={start}>{piece}</mark>;
      const style = styles.findLast(([column]) => column <= start)?.[1];
      return style ? (
        <span key={start} {...lookOf(style)}>
          {piece}
        </span>
      ) : (
        piece
      );
    });
  };
  if (!link) return <>{piecesOf(0, text.length)}</>;
  return (
    <>
      {piecesOf(0, link.from)}
      <PlaceLink place={link}>{piecesOf(link.from, link.to)}</PlaceLink>
      {piecesOf(link.to, text.length)}
    </>
  );
}

function occurrences(text: string, query: string): number[] {
  if (!query) return [];
  const literal = new RegExp(query.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'gi');
  return [...text.matchAll(literal)].slice(0, MAX_MARKS).map(({ index }) => index);
}

function lookOf(style: string): { class: string; style: CSSProperties } {
  const words = style.split(' ');
  const colour = (layer: string) => {
    const value = words.find((word) => word.startsWith(`${layer}=`))?.slice(3);
    return (
      value && (value.startsWith('#') ? value : `var(--ansi-${Number(value) === 8 ? 8 : Number(value) % 8})`)
    );
  };
  const [ink, fill] = words.includes('inverse')
    ? [undefined, colour('fg') ?? 'var(--line-strong)']
    : [colour('fg'), colour('bg')];
  const names = [...words.filter((word) => !word.includes('=')), fill ? 'filled' : ink && 'inked'];
  return {
    class: names.flatMap((name) => (name ? `ansi-${name}` : [])).join(' '),
    style: { '--ink': fill ?? ink },
  };
}
