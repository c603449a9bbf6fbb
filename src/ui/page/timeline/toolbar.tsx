import { CircleAlert, Search } from 'lucide-preact';
import { useRef } from 'preact/hooks';
import { type Filter, ROW_KINDS } from '../../protocol.ts';
import { useKeys } from '../parts.tsx';
import { KINDS } from './row.tsx';

interface ToolbarProps {
  filter: Filter;
  tags: string[];
  onChange(change: Partial<Filter>): void;
  /** The user has finished with the search field. */
  onLeave(): void;
}

export function Toolbar({ filter, tags, onChange, onLeave }: ToolbarProps) {
  const { query, hiddenKinds, tag, problemsOnly } = filter;
  const search = useRef<HTMLInputElement>(null);
  const toggleProblems = () => onChange({ problemsOnly: !problemsOnly });
  useKeys({ '/': () => search.current?.select(), e: toggleProblems });
  return (
    <div class="toolbar">
      <label class="search">
        <Search />
        <input
          ref={search}
          aria-label="Search"
          placeholder="Search text or /regex/"
          maxLength={1_000}
          spellcheck={false}
          value={query}
          onInput={({ currentTarget }) => onChange({ query: currentTarget.value })}
          onKeyDown={({ key }) => {
            if (key === 'Escape') onChange({ query: '' });
            if (key === 'Escape' || key === 'Enter') onLeave();
          }}
        />
        <kbd>/</kbd>
      </label>
      <select
        aria-label="Tag"
        value={tag ?? ''}
        onChange={({ currentTarget }) => onChange({ tag: currentTarget.value || undefined })}
      >
        <option value="">All tags</option>
        {[...new Set([...tags, ...(tag ? [tag] : [])])].sort().map((name) => (
          <option key={name} value={name}>
            {name}
          </option>
        ))}
      </select>
      <div class="chips">
        {ROW_KINDS.map((kind) => {
          const { title, icon: Icon } = KINDS[kind];
          const isShown = !hiddenKinds.includes(kind);
          const toggled = isShown ? [...hiddenKinds, kind] : hiddenKinds.filter((other) => other !== kind);
          return (
            <button
              type="button"
              key={kind}
              class={`chip ${kind}`}
              title={title}
              aria-label={title}
              aria-pressed={isShown}
              onClick={() => onChange({ hiddenKinds: toggled })}
            >
              <Icon />
              <span>{title}</span>
            </button>
          );
        })}
      </div>
      <button
        type="button"
        class="button problems"
        title="Only errors and warnings"
        aria-pressed={problemsOnly}
        onClick={toggleProblems}
      >
        <CircleAlert />
        Errors
      </button>
    </div>
  );
}
