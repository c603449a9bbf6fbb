import { Bot, Check, CircleDashed, Hourglass, Moon, Radar, TriangleAlert } from 'lucide-preact';
import { plural } from '../../support/format.ts';
import type { Board, ProjectCard } from '../protocol.ts';
import { byUrgency, countErrors, headlineOf, toneOfServer } from './health.ts';
import { hrefOf } from './navigation.ts';
import { Age, Command, Dot, Empty } from './parts.tsx';
import { ProjectControls } from './project-controls.tsx';
import { Tags } from './tags.tsx';

const HEADLINE_ICONS = {
  failing: TriangleAlert,
  unchecked: CircleDashed,
  busy: Hourglass,
  fine: Check,
  idle: Moon,
};

/** The first screen: what is broken, anywhere. */
export function Overview({ board }: { board: Board }) {
  const { projects, servers } = board;
  if (projects.length === 0 && servers.length === 0) return <Welcome />;
  const { tone, text } = headlineOf(projects, servers);
  const { failing, unchecked } = countErrors(projects);
  const Icon = HEADLINE_ICONS[tone];
  const facts = [
    failing > 0 && unchecked > 0 && `${unchecked} more not rechecked`,
    `${projects.flatMap(({ tags = [] }) => tags).filter(({ live }) => live).length} running`,
    plural(projects.length, 'project'),
  ];
  return (
    <div class="overview">
      <header class={`headline ${tone}`}>
        <Icon />
        <h1 aria-live="polite">{text}</h1>
        <p>{facts.filter(Boolean).join(' · ')}</p>
      </header>
      <div class="cards">
        {byUrgency(projects).map((project) => (
          <Card key={project.id} project={project} />
        ))}
        {projects.length === 0 && <Welcome />}
      </div>
      <div class="asides">
        <Servers board={board} />
        <LatestCalls projects={projects} />
      </div>
    </div>
  );
}

function Welcome() {
  return (
    <Empty icon={Radar} title="Nothing is captured yet">
      <p>
        Put devtap before a build, a test or a dev server. Its output and its errors show up here at once.
      </p>
      <Command text="devtap -- npm run dev" />
      <p>Then let your AI client see the same:</p>
      <Command text="devtap install" />
    </Empty>
  );
}

function Card({ project }: { project: ProjectCard }) {
  const { id, name, folder, tags } = project;
  return (
    <section class="card" aria-label={name}>
      <header>
        <h2>
          <a href={hrefOf({ project: id })}>{name}</a>
        </h2>
        <span class="folder" title={folder}>
          {folder}
        </span>
        <ProjectControls project={project} />
      </header>
      <Tags project={project} />
      {!tags?.length && (
        <p class="remark">
          {tags
            ? 'No current runs. Start one with Run, or with devtap -- in a terminal.'
            : 'Reading its runs…'}
        </p>
      )}
    </section>
  );
}

function Servers({ board: { servers, hubs } }: { board: Board }) {
  return (
    <section class="aside">
      <h2>Mounted servers</h2>
      <ul>
        {servers.map((server) => (
          <li key={server.name}>
            <Dot tone={toneOfServer(server)} />
            <strong>{server.name}</strong>
            <span>
              {server.state === 'active' ? plural(server.tools, 'tool') : server.state.replaceAll('_', ' ')}
            </span>
            {server.state !== 'active' && server.reason && <p>{server.reason}</p>}
            {server.errors > 0 && (
              <p>
                {server.errors} of {plural(server.calls, 'call')} failed
              </p>
            )}
          </li>
        ))}
      </ul>
      {servers.length === 0 && (
        <p>
          {hubs > 0 ? 'None yet. Mount one with ' : 'No hub is running. Your AI client starts one after '}
          <code>{hubs > 0 ? 'devtap hub add' : 'devtap install'}</code>.
        </p>
      )}
    </section>
  );
}

function LatestCalls({ projects }: { projects: ProjectCard[] }) {
  const latest = projects
    .flatMap(({ id, name, lastCall }) => (lastCall ? { id, name, ...lastCall } : []))
    .sort((a, b) => b.time - a.time)
    .slice(0, 6);
  return (
    <section class="aside">
      <h2>Latest agent calls</h2>
      <ul>
        {latest.map(({ id, name, reader, tool, time }) => (
          <li key={id}>
            <Bot />
            <a href={hrefOf({ project: id, view: 'agent' })}>{tool}</a>
            <Age time={time} />
            <p>
              {reader.replace(/[:@].*/, '')} in {name}
            </p>
          </li>
        ))}
      </ul>
      {latest.length === 0 && <p>None yet. Ask your agent what is broken.</p>}
    </section>
  );
}
