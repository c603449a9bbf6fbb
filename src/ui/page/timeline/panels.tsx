// What a timeline shows beside its rows, or in their place.
import { Copy, ScrollText, SearchX, X } from 'lucide-preact';
import { formatClock } from '../../../support/format.ts';
import type { Call, Row, RowWindow } from '../../protocol.ts';
import { copy } from '../actions.ts';
import { Answer } from '../agent-calls.tsx';
import { Button, Command, Empty } from '../parts.tsx';
import { RowText } from './row.tsx';

export function NoRows({ loaded: { error }, onReset }: { loaded: RowWindow; onReset?(): void }) {
  if (!error && !onReset) {
    return (
      <Empty icon={ScrollText} title="Nothing has happened here lately">
        <p>Start a script with Run, or capture a command in this project's folder:</p>
        <Command text="devtap -- npm test" />
      </Empty>
    );
  }
  return (
    <Empty icon={SearchX} title={error ? 'These lines cannot be shown' : 'No line matches'}>
      {error && <p>{error}</p>}
      {onReset && (
        <Button icon={X} label="Reset the filters" onClick={onReset}>
          Reset the filters
        </Button>
      )}
    </Empty>
  );
}

/** The whole of a row that the list had to cut, or the answer to a call. */
export function Detail({
  row,
  call,
  query,
  onClose,
}: {
  row: Row;
  call?: Call;
  query: string;
  onClose(): void;
}) {
  const isPrinted = row.kind !== 'edit' && !row.isMarker;
  const facts = [formatClock(row.time), isPrinted && `line ${row.index} of run ${row.track}`];
  return (
    <div class="detail">
      {call ? (
        <Answer call={call} />
      ) : (
        <article class="answer" aria-label="The whole line">
          <header>
            <h2>{row.source}</h2>
            <p>{facts.filter(Boolean).join(' · ')}</p>
            <Button icon={Copy} label="Copy the line" onClick={() => copy(row.text, 'Copied the line')} />
          </header>
          <pre>
            <RowText row={row} query={query} />
          </pre>
        </article>
      )}
      <Button icon={X} label="Close" onClick={onClose} />
    </div>
  );
}
