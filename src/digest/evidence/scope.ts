// What each kind of evidence proves. It retires only the problems within its scope.
import { baseName } from '../parse/places.ts';
import type { Evidence, TrackedProblem } from '../types.ts';

type Covers = (problem: TrackedProblem, evidence: Evidence) => boolean;

const SCOPES: Record<Evidence['scope'], Covers> = {
  /** A program ran to its end. If it failed, it may not have got as far as serving anything. */
  program: ({ stage }, { failed }) => !failed || stage !== 'serving',
  /** A watcher's verdict on the whole build. A lazy server says "compiled" whether or not its pages do. */
  build: (problem, { isVague }) => isCompileError(problem) && !(isVague && problem.triggers.length > 0),
  /** A test run's totals, for the tests that ran. */
  tests: ({ stage }) => stage === 'tests',
  /** A hot update or a compile of the files in `names`. */
  files: (problem, { names = [] }) =>
    isCompileError(problem) && names.some((name) => concerns(problem, name)),
  /** A server listens. */
  startup: ({ stage }) => stage === 'startup',
  /** The request, page load or click in `names` went well. */
  trigger: ({ triggers }, { names = [] }) => triggers.some((trigger) => names.includes(trigger)),
};

export const isCompileError = ({ stage, kind }: TrackedProblem) =>
  stage === 'build' || (stage === 'startup' && kind === 'build');

/** Whether the evidence speaks of this problem. The caller checks that it came later. */
export function covers(evidence: Evidence, problem: TrackedProblem): boolean {
  return SCOPES[evidence.scope](problem, evidence);
}

/** A runner's own lines have no label, so the empty label goes with every other. */
export const isSameProgram = (a: string, b: string) => a === b || a === '' || b === '';

const withoutExtension = (path: string) => path.replaceAll('\\', '/').replace(/^[./]+|\.\w+(?:\?.*)?$/g, '');

/** A tool may name the file from another folder, or name what it compiles to. */
export function concerns({ file, lines }: TrackedProblem, name: string): boolean {
  if (!file) return lines.some((line) => line.includes(baseName(name)));
  const [own, named] = [`/${withoutExtension(file)}`, `/${withoutExtension(name)}`];
  const languageOf = (path: string) =>
    [/\.(?:s?css|sass|less|styl)\b/, /\.html?\b/].findIndex((ending) => ending.test(path));
  return languageOf(file) === languageOf(name) && (own.endsWith(named) || named.endsWith(own));
}

const SYNTAX =
  /\b(?:Css)?SyntaxError|IndentationError|[Ss]yntax error|[Pp]ars(?:e|ing) (?:error|failed)|Unexpected (?:token|end|")|Unterminated|'\W{1,2}' expected|statement expected|\b[Ee]xpected (?:expression|['"‘`][^\w\s]{1,2}['"’`])|Expression expected/;
const LOADING =
  /ImportError|ModuleNotFound|Cannot find (?:module|package)|MODULE_NOT_FOUND|LoadError|export named|EADDRINUSE|[Aa]ddress already in use/;
/** These go by the same name. */
const NOT_OF_THE_FILE = /JSON|export named|regular expression|selector|SQL|at or near/;

/** Only an edit of its own file can mend it. */
export function isSyntaxError({ message, line, kind }: TrackedProblem): boolean {
  // A running program that parses something else throws from its own, sound file.
  const isOfSource =
    kind === 'build' || (kind === 'runtime' && /\b(?:Syntax|Indentation)Error: /.test(message));
  return isOfSource && line !== undefined && SYNTAX.test(message) && !NOT_OF_THE_FILE.test(message);
}

/** It stops a tool before any of the program runs, so it hides all that would come after. */
export function isLoadError(problem: TrackedProblem): boolean {
  return isSyntaxError({ ...problem, line: 1 }) || LOADING.test(problem.message);
}
