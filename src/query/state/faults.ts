// A server, its page and a second tool often print one fault, each in its own words.
import { isAbsolute, resolve } from 'node:path';
import { baseName, isLibrary, isSyntaxError } from '../../digest/index.ts';
import { parseRequest } from './triggers.ts';
import type { JudgedProblem } from './types.ts';

export type Telling = JudgedProblem['tellings'][number];

/** How Vite and Next mark what they repeat from a page's console. */
const ECHO = /\[vite\] \(client\) \[(?:console\.|Unhandled )|\[browser\] /;
const PREAMBLE =
  /^(?:Uncaught |\(in promise\) |\[[\w .]+\]:? |[⨯✘] |\w*Error: |(?:Internal server|Pre-transform) error: )+/;
const LEAST_SHARED_CHARS = 15;
/** A response arrives this soon after the server has printed its error, or just before. */
const RESPONSE_MS = { after: 1_500, before: 300 };
const REPLAY_MS = 5_000;
/** Past this many errors in one run, the rest are not compared. */
const MAX_COMPARED = 40;

export const isEcho = ({ lines }: JudgedProblem) => ECHO.test(lines[0] ?? '');

/** All that it says is that a request failed. */
export const isFailedRequest = ({ triggers, message }: JudgedProblem) =>
  triggers.some(parseRequest) &&
  /^(?:[A-Z]+|The page) \S+ (?:answered|failed) |^Failed to load/.test(message);

const hasOwnPlace = ({ file, line }: JudgedProblem) =>
  file !== undefined && line !== undefined && !isLibrary(file);
const wordsOf = ({ message }: JudgedProblem) => message.replace(PREAMBLE, '').replace(/[\s"']/g, '');

/** Joins the tellings of each fault. `byRun` lists each run's errors, open ones first. */
export function groupFaults(byRun: Telling[][]): Telling[][] {
  const compared = byRun.flatMap((tellings) => tellings.slice(0, MAX_COMPARED));
  const faultOf = new Map(byRun.flat().map((telling) => [telling, [telling]]));
  const join = (a: Telling, b: Telling) => {
    const joined = [...new Set([...(faultOf.get(a) ?? []), ...(faultOf.get(b) ?? [])])];
    for (const telling of joined) faultOf.set(telling, joined);
  };
  for (const [index, telling] of compared.entries()) {
    for (const other of compared.slice(0, index)) if (isSameFault(telling, other)) join(telling, other);
    const cause = causeOf(telling, compared);
    if (cause) join(telling, cause);
  }
  return [...new Set(faultOf.values())];
}

/** The telling with a place in the user's code, from the program that found it and not one that passed it on. */
export function bestFirst(tellings: Telling[]): Telling[] {
  const rank = ({ run, problem }: Telling) =>
    (isEcho(problem) ? 1.5 : 0) +
    (hasOwnPlace(problem) ? 0 : 2) +
    (isFailedRequest(problem) || problem.isStandIn ? 4 : 0) +
    (run.kind === 'browser' ? 1 : 0) +
    (problem.isUnprinted ? 0.5 : 0);
  return tellings.toSorted((a, b) => rank(a) - rank(b) || a.problem.firstTime - b.problem.firstTime);
}

function isSameFault(telling: Telling, otherTelling: Telling): boolean {
  const [{ run, problem: a }, { run: otherRun, problem: b }] = [telling, otherTelling];
  if (a.kind === 'test' || b.kind === 'test' || a.isStandIn || b.isStandIn) return false;
  const isOneTool = run === otherRun && a.label === b.label && isEcho(a) === isEcho(b);
  const [one, other] = [wordsOf(a), wordsOf(b)];
  const sharesWords =
    Math.min(one.length, other.length) >= LEAST_SHARED_CHARS && (one.includes(other) || other.includes(one));
  const isOfPage = [run, otherRun].some(({ kind }) => kind === 'browser') || isEcho(a) || isEcho(b);
  // A page that replays its server's error places it in the component that was rendering.
  if (isOfPage && !isOneTool && sharesWords && Math.abs(a.firstTime - b.firstTime) < REPLAY_MS) return true;
  if (hasOwnPlace(a) && hasOwnPlace(b)) {
    if (isOneTool)
      return a.file === b.file && a.line === b.line && sharesWords && run.summary.urls.length > 0;
    // Parsers word one syntax error differently, and notice it on different lines.
    const isSameSpot = a.line === b.line && (sharesWords || (a.kind === 'build' && b.kind === 'build'));
    return (
      isSameFile(telling, otherTelling, isOfPage) && (isSameSpot || (isSyntaxError(a) && isSyntaxError(b)))
    );
  }
  // Two programs that print one message without a place, such as a refused connection, have a fault each.
  return sharesWords && isOfPage && !(isFailedRequest(a) && isFailedRequest(b) && one !== other);
}

/** Each package of a monorepo has its own `src/index.ts`. */
function isSameFile(a: Telling, b: Telling, isOfPage: boolean): boolean {
  const [one = '', other = ''] = [a, b].map(({ problem }) =>
    problem.file?.replaceAll('\\', '/').replace(/^\.\//, ''),
  );
  if (isOfPage) return `/${one}`.endsWith(`/${other}`) || `/${other}`.endsWith(`/${one}`);
  const [inFolder = '', otherInFolder = ''] = [a, b].map(({ run, problem: { file = '', label } }) =>
    label === '' || isAbsolute(file) ? resolve(run.folder ?? '/', file).replaceAll('\\', '/') : '',
  );
  if (inFolder && otherInFolder) return inFolder === otherInFolder && (one !== other || !isOneCompiler(a, b));
  return inFolder ? inFolder.endsWith(`/${other}`) : otherInFolder.endsWith(`/${one}`);
}

/** Its paths start at a project of its own, wherever it was run. */
const isOneCompiler = (...tellings: Telling[]) =>
  tellings.every(({ problem }) => /\bTS\d+/.test(problem.lines[0] ?? ''));

/** The server's error behind a page's or a probe's failed request: the one in the file asked for, or printed at that moment. */
function causeOf({ run, problem }: Telling, all: Telling[]): Telling | undefined {
  if ((hasOwnPlace(problem) && !isFailedRequest(problem)) || (run.kind !== 'browser' && !problem.isStandIn))
    return undefined;
  const servers = all.filter(
    (other) =>
      other.problem !== problem && other.run.kind !== 'browser' && !other.run.end && !isEcho(other.problem),
  );
  const named = servers.find(
    ({ problem: { file, stage } }) =>
      stage === 'build' && file && problem.message.includes(`/${baseName(file)}`),
  );
  if (named || !isFailedRequest(problem)) return named;
  const paths = problem.triggers.map((trigger) => trigger.replace(/ https?:\/\/[^/]+/, ' '));
  const delayOf = ({ problem: { lastTime } }: Telling) => problem.lastTime - lastTime;
  const isNear = (other: Telling) =>
    (other.problem.triggers.length === 0 || (problem.isUnprinted && !other.problem.fixedBy)) &&
    other.problem.stage !== 'tests' &&
    other.run.summary.urls.length > 0 &&
    delayOf(other) < RESPONSE_MS.after &&
    delayOf(other) > -RESPONSE_MS.before;
  const candidates = servers.filter(
    (other) =>
      isNear(other) ||
      (!other.problem.fixedBy && other.problem.triggers.some((trigger) => paths.includes(trigger))) ||
      (other.problem.fixedBy &&
        other.problem.fixedBy.time > problem.lastTime &&
        other.problem.fixedBy.names?.some((name) => paths.includes(name))),
  );
  return candidates.sort((a, b) => Math.abs(delayOf(a)) - Math.abs(delayOf(b)))[0];
}
