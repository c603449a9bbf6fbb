import { homedir } from 'node:os';
import { readHubReports } from '../hub/hub-report.ts';
import type { ProjectRoute } from '../hub/project-route.ts';
import type { Projects } from '../hub/projects.ts';
import { serviceOf } from '../hub/routed-service.ts';
import { askUnprinted, type Unprinted } from '../instance/processes/unprinted.ts';
import { errorMessage } from '../support/errors.ts';
import { bestEffort } from '../support/log.ts';
import { pathInside } from '../support/paths.ts';
import { SECOND } from '../support/time.ts';
import { CallLog } from '../tools/call-log.ts';
import type { Board, ProjectCard, ServerCard } from './protocol.ts';
import { readTags } from './tag-cards.ts';

/** How often a project is asked whether its runs have changed. One where nothing runs is asked less often. */
const LOOK_MS = { live: 50, idle: 150, database: SECOND };
/** Edits, clears and calls change a card without a trace in the runs. */
const REREAD_MS = SECOND;
const ASK_INSTANCE_MS = 3 * SECOND;

/** The first screen: every project's card, and the mounted servers. It works only when it is asked. */
export class BoardWatch {
  readonly #projects: Projects;
  readonly #cards = new WeakMap<ProjectRoute, CardWatch>();
  #mounted: Pick<Board, 'hubs' | 'servers'> = { hubs: 0, servers: [] };
  #mountedAt = Number.NEGATIVE_INFINITY;
  #board: Board | undefined;

  constructor(projects: Projects) {
    this.#projects = projects;
  }

  /** What is known now: the same object, for as long as nothing changes. It waits for no project. */
  look(): Board {
    const projects = this.#projects.discovery.routes.map((route) => {
      const watch = this.#cards.get(route) ?? new CardWatch(route);
      this.#cards.set(route, watch);
      return watch.look();
    });
    if (performance.now() - this.#mountedAt > REREAD_MS) {
      this.#mounted = keepIfSame(
        this.#mounted,
        bestEffort("The hubs' reports", readMounted) ?? this.#mounted,
      );
      this.#mountedAt = performance.now();
    }
    const before = this.#board;
    const isSame =
      before?.servers === this.#mounted.servers &&
      before.projects.length === projects.length &&
      projects.every((card, index) => card === before.projects[index]);
    this.#board = isSame ? before : { projects, ...this.#mounted, editorHint: editorHint() };
    return this.#board;
  }

  /** For a change that the page itself has made. */
  reread(route: ProjectRoute): void {
    this.#cards.get(route)?.reread();
  }
}

class CardWatch {
  readonly #route: ProjectRoute;
  readonly #calls: CallLog;
  #card: ProjectCard;
  #runsSeen = '';
  #nextLookAt = 0;
  #nextReadAt = 0;
  #unprinted: Unprinted = new Map();
  #nextAskAt = 0;

  constructor(route: ProjectRoute) {
    const { id, name, directory } = route.identity;
    const inHome = pathInside(homedir(), directory);
    const folder = inHome ? `~/${inHome}` : directory;
    this.#route = route;
    this.#calls = new CallLog(id);
    this.#card = { id, name, folder, clearedFailures: [], warnings: [] };
  }

  look(): ProjectCard {
    if (performance.now() >= this.#nextLookAt) void this.#update();
    return this.#card;
  }

  reread(): void {
    this.#nextReadAt = 0;
  }

  /** The instance's latest answer. A new one is asked for in the background, so a slow instance delays no card. */
  #lastUnprinted(): Unprinted {
    if (performance.now() >= this.#nextAskAt) {
      this.#nextAskAt = performance.now() + ASK_INSTANCE_MS;
      askUnprinted(serviceOf(this.#route)).then((unprinted) => (this.#unprinted = unprinted));
    }
    return this.#unprinted;
  }

  async #update(): Promise<void> {
    const { project, link } = serviceOf(this.#route);
    this.#nextLookAt = Number.POSITIVE_INFINITY;
    let pause = REREAD_MS;
    try {
      const runs = await project.store.listRuns({ latest: true });
      pause = LOOK_MS[project.usesDatabase ? 'database' : runs.some(({ end }) => !end) ? 'live' : 'idle'];
      const runsSeen = runs.map(({ id, size, end }) => `${id} ${size} ${end?.reason}`).join();
      if (runsSeen === this.#runsSeen && performance.now() < this.#nextReadAt) return;
      this.#runsSeen = runsSeen;
      this.#nextReadAt = performance.now() + REREAD_MS;
      const tags = await readTags(project, () => this.#lastUnprinted());
      const call = this.#calls.read().at(-1);
      const isSilent = link.state !== 'active' && link.state !== 'idle' && link.reason;
      this.#card = keepIfSame(this.#card, {
        ...this.#card,
        ...tags,
        warnings: [
          ...project.warnings(),
          ...tags.warnings,
          ...(isSilent ? [`Its instance is not answering: ${link.reason}`] : []),
        ],
        lastCall: call && { reader: call.reader, tool: call.tool, time: call.time },
      });
    } catch (error) {
      const warnings = [`Its runs cannot be read (${errorMessage(error)}). Run devtap doctor there.`];
      this.#card = keepIfSame(this.#card, { ...this.#card, tags: [], warnings });
    } finally {
      this.#nextLookAt = performance.now() + pause;
    }
  }
}

/** Each client has a hub of its own, so a server may be mounted several times. Its worst state counts. */
function readMounted(): Pick<Board, 'hubs' | 'servers'> {
  const hubs = readHubReports();
  const servers = new Map<string, ServerCard>();
  for (const { name, state, reason, tools, calls, errors } of hubs.flatMap(({ providers }) => providers)) {
    const other = servers.get(name);
    const worst = other && state === 'active' ? other : { state, reason, tools };
    servers.set(name, {
      ...worst,
      name,
      calls: calls + (other?.calls ?? 0),
      errors: errors + (other?.errors ?? 0),
    });
  }
  return { hubs: hubs.length, servers: [...servers.values()] };
}

/** Only names leave the environment: the editors' forks all call their terminal `vscode`, but differ in a path. */
function editorHint(): string {
  const { VISUAL, EDITOR, VSCODE_GIT_ASKPASS_NODE, TERM_PROGRAM, TERMINAL_EMULATOR } = process.env;
  const clues = [VISUAL, EDITOR, VSCODE_GIT_ASKPASS_NODE, TERM_PROGRAM, TERMINAL_EMULATOR].join(' ');
  return clues.toLowerCase().match(/\b(cursor|windsurf|zed|jetbrains|vscode)\b/)?.[0] ?? '';
}

const keepIfSame = <T>(before: T, after: T) =>
  JSON.stringify(before) === JSON.stringify(after) ? before : after;
