import { FolderX } from 'lucide-preact';
import type { ProjectCard } from '../protocol.ts';
import { AgentCalls } from './agent-calls.tsx';
import { calls } from './connection.ts';
import { countErrors, toneOfProject } from './health.ts';
import { go, hrefOf, type Screen, type View } from './navigation.ts';
import { Dot, Empty, useKeys } from './parts.tsx';
import { choosingScript, ProjectControls } from './project-controls.tsx';
import { useValue } from './state.ts';
import { Tags } from './tags.tsx';
import { Timeline } from './timeline/timeline.tsx';

export function Project({ project, screen }: { project: ProjectCard; screen: Screen }) {
  const { id, name, folder, tags } = project;
  const told = useValue(calls);
  const ownCalls = told?.project === id ? told.calls : undefined;
  const { failing, unchecked } = countErrors([project]);
  useKeys({
    t: () => go({ project: id }),
    a: () => go({ project: id, view: 'agent' }),
    r: () => {
      choosingScript.value = id;
    },
  });
  const tab = (view: View, title: string, count = 0) => (
    <a
      class={`tab-${view}`}
      href={hrefOf({ project: id, view })}
      aria-current={screen.view === view && 'page'}
    >
      {title}
      {count > 0 && <span class="count">{count}</span>}
    </a>
  );
  return (
    <div class={`project showing-${screen.view}`}>
      <header>
        <Dot tone={toneOfProject(project)} />
        <h1>{name}</h1>
        <span class="folder" title={folder}>
          {folder}
        </span>
        <ProjectControls project={project} />
      </header>
      <nav class="tabs" aria-label="Views">
        {tab('timeline', 'Timeline')}
        {tab('status', 'Status', failing + unchecked)}
        {tab('agent', 'What the agent was told', ownCalls?.length)}
      </nav>
      <div class="view">
        {screen.view === 'agent' ? (
          ownCalls && <AgentCalls calls={ownCalls} />
        ) : (
          <Timeline project={project} screen={screen} calls={ownCalls ?? []} />
        )}
      </div>
      <aside class="rail" aria-label="Status">
        <h2>Right now</h2>
        <Tags project={project} />
        {tags?.length === 0 && <p class="remark">No current runs.</p>}
      </aside>
    </div>
  );
}

export function UnknownProject() {
  return (
    <Empty icon={FolderX} title="Nothing is captured in this project">
      <p>
        It appears once a command runs there under devtap. <a href={hrefOf({})}>See the other projects</a>.
      </p>
    </Empty>
  );
}
