import { plural } from '../../support/format.ts';
import { sum } from '../../support/values.ts';
import type { ProjectCard, ServerCard, TagCard } from '../protocol.ts';
import type { Tone } from './parts.tsx';

const BY_URGENCY: Tone[] = ['failing', 'unchecked', 'busy', 'fine', 'idle'];

export function toneOfTag({ health, state, live, stuck }: TagCard): Tone {
  if (health !== 'fine') return health;
  if (stuck) return 'unchecked';
  return state === 'building' ? 'busy' : live || state === 'ok' ? 'fine' : 'idle';
}

export function toneOfProject({ tags = [], warnings }: ProjectCard): Tone {
  const tones = [...tags.map(toneOfTag), ...warnings.map((): Tone => 'unchecked')];
  return BY_URGENCY.find((tone) => tones.includes(tone)) ?? 'idle';
}

export function toneOfServer({ state }: ServerCard): Tone {
  if (state === 'active' || state === 'starting') return state === 'active' ? 'fine' : 'busy';
  return ['disabled', 'skipped', 'idle'].includes(state) ? 'idle' : 'failing';
}

export function countErrors(projects: ProjectCard[]): { failing: number; unchecked: number } {
  const tags = projects.flatMap(({ tags = [] }) => tags);
  const unchecked = sum(tags.map((tag) => tag.unchecked));
  return { failing: sum(tags.map(({ errors }) => errors)) - unchecked, unchecked };
}

/** What is broken comes first. Otherwise the order is by name, so that cards stay where they are. */
export function byUrgency(projects: ProjectCard[]): ProjectCard[] {
  const rank = (project: ProjectCard) =>
    BY_URGENCY.indexOf(toneOfProject(project).replace('busy', 'fine') as Tone);
  return byName(projects).sort((a, b) => rank(a) - rank(b));
}

export const byName = (projects: ProjectCard[]) =>
  projects.toSorted((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id));

/** The answer to "what is broken, anywhere?". It gives an all-clear only when everything was seen. */
export function headlineOf(projects: ProjectCard[], servers: ServerCard[]): { tone: Tone; text: string } {
  const { failing, unchecked } = countErrors(projects);
  const broken = projects.filter((project) => toneOfProject(project) === 'failing');
  const down = servers.filter((server) => toneOfServer(server) === 'failing').length;
  const cleared = projects.flatMap(({ clearedFailures }) => clearedFailures).length;
  const where = broken.length === 1 ? broken[0]?.name : plural(broken.length, 'project');
  if (failing > 0) return { tone: 'failing', text: `${plural(failing, 'problem')} in ${where}` };
  if (down > 0)
    return { tone: 'failing', text: `${plural(down, 'mounted server is', 'mounted servers are')} down` };
  if (unchecked > 0) return { tone: 'unchecked', text: `${plural(unchecked, 'problem')} not rechecked` };
  const stuck = projects.flatMap(({ tags = [] }) => tags).find(({ stuck }) => stuck);
  if (stuck) return { tone: 'unchecked', text: `${stuck.tag} is waiting for input` };
  if (projects.some(({ tags }) => !tags)) return { tone: 'busy', text: 'Reading the runs…' };
  if (projects.some(({ warnings }) => warnings.length > 0))
    return { tone: 'unchecked', text: 'Not everything could be read' };
  if (cleared > 0) return { tone: 'idle', text: `${plural(cleared, 'failure')} cleared from this page` };
  const tones = projects.map(toneOfProject);
  if (tones.includes('busy')) return { tone: 'busy', text: 'Building…' };
  if (projects.some(({ unseenEdits }) => unseenEdits))
    return { tone: 'unchecked', text: 'No errors seen, but some edits have not been run' };
  return tones.includes('fine')
    ? { tone: 'fine', text: 'No errors seen' }
    : { tone: 'idle', text: 'Nothing is running' };
}
