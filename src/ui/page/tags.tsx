import {
  ArrowUpRight,
  ChevronRight,
  Copy,
  EyeOff,
  Pencil,
  Play,
  RotateCw,
  Square,
  TextSearch,
  TriangleAlert,
} from 'lucide-preact';
import { plural } from '../../support/format.ts';
import type { ProblemCard, ProjectCard, TagCard } from '../protocol.ts';
import { copy, describeForAgent } from './actions.ts';
import { PlaceLink } from './editors.tsx';
import { toneOfTag } from './health.ts';
import { hrefOf } from './navigation.ts';
import { Age, Button, Dot, ToolButton } from './parts.tsx';

/** More than these are folded, so that one bad build leaves room for the other projects. */
const OPEN_PROBLEMS = 3;
/** So are the older runs that have ended without a problem. */
const OPEN_ENDED = 2;

interface TagProps {
  project: ProjectCard;
  tag: TagCard;
}

/** A project's tags, each with its state, URLs, controls and problems. */
export function Tags({ project }: { project: ProjectCard }) {
  const { tags = [], warnings, clearedFailures, unseenEdits } = project;
  const ended = tags.filter(({ live, health }) => !live && health === 'fine');
  const folded = ended.length > OPEN_ENDED + 1 ? ended.slice(OPEN_ENDED) : [];
  const list = (some: TagCard[]) => some.map((tag) => <Tag key={tag.run} project={project} tag={tag} />);
  return (
    <ul class="tags">
      {warnings.map((warning) => (
        <li class="remark warning" key={warning}>
          <TriangleAlert />
          {warning}
        </li>
      ))}
      {list(tags.filter((tag) => !folded.includes(tag)))}
      {folded.length > 0 && (
        <li class="ended">
          <details>
            <summary>
              <ChevronRight />
              {folded.length} more that passed or were stopped
            </summary>
            <ul>{list(folded)}</ul>
          </details>
        </li>
      )}
      {unseenEdits && tags.every(({ health }) => health !== 'unchecked') && (
        <li class="remark">
          <Pencil />
          No run has seen the edit of {unseenEdits} yet.
        </li>
      )}
      {clearedFailures.length > 0 && (
        <li class="remark">
          <EyeOff />
          <span>
            Cleared here, but agents still see it failing: {clearedFailures.join(', ')}.{' '}
            <code>devtap clear</code> retires it for all.
          </span>
        </li>
      )}
    </ul>
  );
}

function Tag({ project, tag }: TagProps) {
  const open = tag.problems.filter(({ severity }) => severity === 'error').slice(0, OPEN_PROBLEMS);
  const folded = tag.problems.slice(open.length);
  const unlisted = tag.errors + tag.warnings - tag.problems.length;
  const more = [
    tag.errors > open.length && plural(tag.errors - open.length, 'more error'),
    tag.warnings > 0 && plural(tag.warnings, 'warning'),
  ];
  const timeline = hrefOf({ project: project.id, tag: tag.tag });
  const list = (problems: ProblemCard[]) =>
    problems.map((problem) => <Problem key={problem.id} project={project} tag={tag} problem={problem} />);
  return (
    <li class="tag">
      <div class="tag-line">
        <Dot tone={toneOfTag(tag)} />
        <a class="tag-name" href={timeline} title={`Show the output of ${tag.tag}`}>
          {tag.tag}
        </a>
        <span class="tag-facts">
          <span>
            {tag.stateText} · <Age time={tag.since} live={tag.live} />
          </span>
          {tag.urls
            .filter((url) => /^https?:\/\//.test(url))
            .map((url) => (
              <a class="url" key={url} href={url} target="_blank" rel="noreferrer">
                {url.replace(/^http:\/\/|\/$/g, '')}
                <ArrowUpRight />
              </a>
            ))}
        </span>
        <TagControls project={project} tag={tag} />
      </div>
      {tag.stuck && <p class="unlisted stuck">{tag.stuck}</p>}
      {list(open)}
      {tag.sharesErrorsWith.length > 0 && (
        <p class="unlisted">Shares an error with {tag.sharesErrorsWith.join(', ')}</p>
      )}
      {folded.length > 0 && (
        <details>
          <summary>
            <ChevronRight />
            {more.filter(Boolean).join(' and ')}
          </summary>
          {list(folded)}
          {unlisted > 0 && (
            <a class="unlisted" href={timeline}>
              The other {unlisted} are in the timeline
            </a>
          )}
        </details>
      )}
    </li>
  );
}

function TagControls({ project: { id: project }, tag: { tag: name, kind, live } }: TagProps) {
  if (kind !== 'command' && kind !== 'process') return null;
  const args = { name };
  return (
    <span class="controls">
      {live ? (
        <>
          <ToolButton
            icon={RotateCw}
            label={`Restart ${name}`}
            control={{ project, tool: 'scripts_restart', args }}
          />
          <ToolButton
            icon={Square}
            label={`Stop ${name}`}
            control={{ project, tool: 'scripts_stop', args }}
          />
        </>
      ) : (
        <ToolButton icon={Play} label={`Run ${name}`} control={{ project, tool: 'scripts_run', args }} />
      )}
    </span>
  );
}

function Problem({ project, tag, problem }: TagProps & { problem: ProblemCard }) {
  const { severity, state, reason, message, test, place, count, firstLine } = problem;
  const look = severity === 'warning' ? 'warning' : state;
  const target = firstLine === undefined ? { tag: tag.tag } : { row: { track: tag.run, index: firstLine } };
  const lines = hrefOf({ project: project.id, ...target });
  return (
    <div class={`problem ${look}`}>
      <a class="problem-message" href={lines}>
        {message}
      </a>
      <div class="problem-facts">
        <span class="problem-state">{look === 'unchecked' ? 'not rechecked' : look}</span>
        {reason && <span class="problem-reason">since {reason}</span>}
        {place && <PlaceLink place={place} />}
        {test && <span>{test}</span>}
        {count > 1 && <span>{count} times</span>}
      </div>
      <span class="controls">
        <a class="button bare" href={lines} title="Show its lines" aria-label="Show its lines">
          <TextSearch />
        </a>
        <Button
          icon={Copy}
          label="Copy for the agent"
          onClick={() => copy(describeForAgent(project, tag, problem), 'Copied. Paste it to your agent.')}
        />
      </span>
    </div>
  );
}
