import { KeyRound, LayoutGrid, Settings2, Unplug } from 'lucide-preact';
import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ProjectCard } from '../protocol.ts';
import { board, connection, stayConnected } from './connection.ts';
import { byName, countErrors, toneOfProject } from './health.ts';
import { go, hrefOf, screen } from './navigation.ts';
import { Overview } from './overview.tsx';
import { Button, Command, Dot, Empty, Notices, useKeys } from './parts.tsx';
import { Project, UnknownProject } from './project.tsx';
import { choosingScript, ScriptPicker } from './project-controls.tsx';
import { Settings } from './settings.tsx';
import { useValue } from './state.ts';
import './css/base.css';
import './css/shell.css';
import './css/overview.css';
import './css/project.css';
import './css/timeline.css';

function App() {
  const state = useValue(connection);
  const shown = useValue(screen);
  const known = useValue(board);
  const pickerId = useValue(choosingScript);
  const projects = byName(known?.projects ?? []);
  const project = projects.find(({ id }) => id === shown.project);
  const picking = projects.find(({ id }) => id === pickerId);
  const { failing } = countErrors(projects);

  useEffect(() => {
    document.title = `${failing > 0 ? `(${failing}) ` : ''}${project ? `${project.name} · ` : ''}devtap`;
    document
      .querySelector('link[rel=icon]')
      ?.setAttribute('href', failing > 0 ? '/icon-failing.svg' : '/icon.svg');
  }, [failing, project?.name]);
  useEffect(() => {
    document
      .querySelector('.sidebar [aria-current=page]')
      ?.scrollIntoView({ block: 'nearest', inline: 'center' });
  }, [project?.id]);

  if (state === 'refused') {
    return (
      <Empty icon={KeyRound} title="This page needs its token">
        <p>Run this in a terminal, and open the address that it prints.</p>
        <Command text="devtap ui" />
      </Empty>
    );
  }
  return (
    <div class={`app ${state}`}>
      <Sidebar projects={projects} current={shown.project} />
      <main>
        {state === 'lost' && (
          <p class="banner" role="alert">
            <Unplug />
            <span>
              Not connected, so this may be out of date. It comes back by itself once <code>devtap ui</code>{' '}
              runs.
            </span>
          </p>
        )}
        {known && !shown.project && <Overview board={known} />}
        {known &&
          shown.project &&
          (project ? <Project key={project.id} project={project} screen={shown} /> : <UnknownProject />)}
      </main>
      {picking && <ScriptPicker project={picking} />}
    </div>
  );
}

function Sidebar({ projects, current }: { projects: ProjectCard[]; current?: string }) {
  const state = useValue(connection);
  const [showsSettings, setShowsSettings] = useState(false);
  useKeys({
    ...Object.fromEntries(
      projects.slice(0, 9).map(({ id }, index) => [index + 1, () => go({ project: id })]),
    ),
    0: () => go({}),
    '?': () => setShowsSettings(true),
  });
  return (
    <div class="sidebar">
      <div class="brand">
        <img src="/icon.svg" alt="" />
        <span>devtap</span>
      </div>
      <nav aria-label="Projects">
        <a href={hrefOf({})} aria-current={!current && 'page'}>
          <LayoutGrid />
          <span>Overview</span>
        </a>
        {projects.length > 0 && <h2>Projects</h2>}
        {projects.map((project) => {
          const { failing, unchecked } = countErrors([project]);
          const tone = toneOfProject(project);
          return (
            <a
              key={project.id}
              href={hrefOf({ project: project.id })}
              title={project.folder}
              aria-current={project.id === current && 'page'}
            >
              <Dot tone={tone} />
              <span>{project.name}</span>
              {failing + unchecked > 0 && <b class={`count ${tone}`}>{failing || unchecked}</b>}
            </a>
          );
        })}
      </nav>
      <footer>
        <Dot tone={state === 'live' ? 'fine' : 'busy'} />
        <span>{state === 'live' ? 'Live' : 'Connecting…'}</span>
        <Button icon={Settings2} label="Settings and keys" onClick={() => setShowsSettings(true)} />
      </footer>
      {showsSettings && <Settings onClose={() => setShowsSettings(false)} />}
    </div>
  );
}

render(
  <>
    <App />
    <Notices />
  </>,
  document.body,
);
stayConnected();
