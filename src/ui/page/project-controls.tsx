import { CornerDownLeft, Eraser, Play, ScanSearch } from 'lucide-preact';
import { useEffect, useState } from 'preact/hooks';
import { parseJson } from '../../support/values.ts';
import type { ProjectCard } from '../protocol.ts';
import { pending, perform } from './actions.ts';
import { callTool } from './connection.ts';
import { Button, Dialog, ToolButton } from './parts.tsx';
import { Observable, useValue } from './state.ts';

interface Script {
  name: string;
  command: string;
  script?: string;
}

/** The id of the project whose scripts are on offer. */
export const choosingScript = new Observable<string | undefined>(undefined);

export function ProjectControls({ project: { id: project, name } }: { project: ProjectCard }) {
  const isStarting = useValue(pending).some((key) => key.includes(`"${project}","tool":"scripts_run"`));
  const choose = () => {
    choosingScript.value = project;
  };
  return (
    <span class="controls">
      <Button icon={Play} label={`Run a script of ${name}`} isBusy={isStarting} onClick={choose}>
        Run
      </Button>
      <ToolButton
        icon={ScanSearch}
        label={`Recheck ${name}`}
        control={{ project, tool: 'recheck', args: {} }}
      >
        Recheck
      </ToolButton>
      <ToolButton
        icon={Eraser}
        label={`Clear ${name} on this page`}
        control={{ project, tool: 'logs_clear', args: {} }}
      >
        Clear
      </ToolButton>
    </span>
  );
}

export function ScriptPicker({ project }: { project: ProjectCard }) {
  const [listing, setListing] = useState<{ scripts: Script[]; remark: string }>();
  const [query, setQuery] = useState('');
  const [highlighted, setHighlighted] = useState(0);
  useEffect(() => {
    callTool({ project: project.id, tool: 'scripts_list', args: {} }).then(({ texts }) => {
      const scripts = parseJson(texts[0] ?? '');
      const isList = Array.isArray(scripts);
      setListing({ scripts: isList ? scripts : [], remark: texts.slice(isList ? 1 : 0).join('\n') });
    });
  }, [project.id]);

  const matching =
    listing?.scripts.filter(({ name }) => name.toLowerCase().includes(query.toLowerCase())) ?? [];
  const close = () => {
    choosingScript.value = undefined;
  };
  const run = ({ name }: Script) => {
    close();
    perform(`Run ${name}`, { project: project.id, tool: 'scripts_run', args: { name } });
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const step = { ArrowDown: 1, ArrowUp: matching.length - 1 }[event.key];
    const script = matching[highlighted];
    if (step !== undefined) setHighlighted((highlighted + step) % matching.length || 0);
    else if (event.key === 'Enter' && script) run(script);
    else return;
    event.preventDefault();
  };
  return (
    <Dialog title={`Run in ${project.name}`} onClose={close}>
      <input
        class="picker-query"
        autofocus
        aria-label="Find a script"
        placeholder="Find a script"
        value={query}
        onKeyDown={onKeyDown}
        onInput={({ currentTarget }) => {
          setQuery(currentTarget.value);
          setHighlighted(0);
        }}
      />
      <div class="picker">
        {matching.map((script, index) => (
          <button
            type="button"
            key={script.name}
            aria-current={index === highlighted}
            ref={(button) => void (index === highlighted && button?.scrollIntoView({ block: 'nearest' }))}
            onClick={() => run(script)}
          >
            <strong>{script.name}</strong>
            <span>{script.script ?? script.command}</span>
            <CornerDownLeft />
          </button>
        ))}
        {!listing && <p>Reading the scripts…</p>}
        {listing && matching.length === 0 && listing.scripts.length > 0 && (
          <p>No script has that in its name.</p>
        )}
        {listing?.remark && <p>{listing.remark}</p>}
      </div>
    </Dialog>
  );
}
