import { ArrowLeftRight, Bot, type LucideIcon, PanelTop, Pencil, SquareTerminal } from 'lucide-preact';
import type { CSSProperties } from 'preact';
import { formatClock } from '../../../support/format.ts';
import type { Row, RowKind } from '../../protocol.ts';
import { PlaceLink } from '../editors.tsx';

const MAX_MARKS = 20;

export const KINDS: Record<RowKind, { title: string; icon: LucideIcon }> = {
  output: { title: 'Output', icon: SquareTerminal },
  console: { title: 'Console', icon: PanelTop },
  request: { title: 'Requests', icon: ArrowLeftRight },
  edit: { title: 'Edits', icon: Pencil },
  call: { title: 'Agent', icon: Bot },
};

interface RowProps {
  row: Row;
  /** It has the same source and second as the row above, which are then left out. */
  continues: boolean;
  query: string;
}

export function RowContent({ row, continues, query }: RowProps) {
  const { icon: Icon } = KINDS[row.kind];
  return (
    <>
      <time>{continues ? '' : formatClock(row.time)}</time>
      <span class="source" title={row.source}>
        {!continues && <Icon />}
        {!continues && <span>{row.kind === 'call' ? row.source.replace(/[:@].*/, '') : row.source}</span>}
      </span>
      <span class="text">
        <RowText row={row} query={query} />
      </span>
    </>
  );
}

/** A row's text in its colours, with what was searched for marked and its file linked. */
export function RowText({ row: { text, styles = [], link }, query }: Omit<RowProps, 'continues'>) {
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
    ? [undefined, colour('fg') ?? 'var(--text)']
    : [colour('fg'), colour('bg')];
  const names = [...words.filter((word) => !word.includes('=')), fill ? 'filled' : ink && 'inked'];
  return {
    class: names.flatMap((name) => (name ? `ansi-${name}` : [])).join(' '),
    style: { '--ink': fill ?? ink },
  };
}
