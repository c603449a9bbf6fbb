// The lines with which watchers mark their cycles. The first that matches counts.

import { pattern } from '../../support/pattern.ts';
import type { ParsedLine } from '../parse/line.ts';
import { anyAtStart } from '../text.ts';

export interface Signal {
  /**
   * `rebuild` and `restart` begin a cycle.
   * `update` swaps the modules that it names, and `compiled` names one file that has compiled.
   * `ok`, `failed` and `done` end a cycle; `done` leaves the verdict to the errors that were printed.
   */
  means: 'rebuild' | 'restart' | 'update' | 'compiled' | 'listening' | 'ok' | 'failed' | 'done';
  line: RegExp;
  /** What a verdict is about, if not a build. */
  scope?: 'program' | 'tests';
  /** It is about whichever page a lazy server was asked for, and says nothing of errors. */
  isVague?: true;
  /** Builds that run once print it too, so it is no proof of a watcher. */
  isAmbiguous?: true;
  /** It counts only where a cycle has begun. */
  closesOnly?: true;
  /** It is repeated while a cycle lasts, so it counts only where none has begun. */
  opensOnly?: true;
  /** Programs of all kinds print it, so it counts only while such an error is open. */
  needs?: 'error' | 'buildError';
  /** The watcher is at rest. Some print nothing else, so what stands between two of these is a cycle. */
  isIdle?: true;
}

/** A tool's name, a level or a symbol before the words. */
const LEAD = pattern`(?:\[[\w :.-]{1,30}\]:? +|(?:INFO|WARNING|info|event|wait|start|ready|error|success|DONE|WAIT|ERROR)\b:? +(?:- )?|[^\w\s"'#✓✔√✖✗×●]{1,3} +|(?:CLI|CJS|ESM|IIFE|dotnet watch) ){0,3}`;
const CHANGE = pattern`
  (?:(?:[Ff]ile|[Ss]ource) )?[Cc]hanges? (?:detected|in )|[Dd]etected (?:a )?(?:file )?changes?|\S+\.\w+ (?:has changed|was (?:changed|modified))|[Ff]iles? (?:\S+ )?(?:changed|modified)`;
const AGAIN = /[Rr]e-?(?:building|compiling|bundling|running)/;
const TOOK = /(?:[.!]*$|,? \(?(?:in|after) [\d.]+ ?m?s| \([\d.]+ ?m?s| successfully)/;

const TOOL_SIGNALS: Signal[] = [
  // tsc
  { means: 'rebuild', line: /^Starting (?:compilation in watch mode|incremental compilation)/ },
  { means: 'ok', line: /^Found 0 errors\. Watching/ },
  { means: 'failed', line: /^Found \d+ errors?\. Watching/ },
  // vite
  { means: 'listening', line: /^VITE v\S+ +ready in/ },
  { means: 'update', line: /^\[vite\w*\] (?:\(\w+\) )?(?:hmr update|page reload) / },
  { means: 'restart', line: /^\[vite\] .{0,200}restarting server/ },
  { means: 'listening', line: /^\[vite\] server restarted/ },
  // webpack and rspack
  {
    means: 'failed',
    line: /^(?:[\w-]{1,40} )?\(?(?:webpack|[Rr]spack)\b.{0,20} compiled with \d+ errors?/,
    isAmbiguous: true,
  },
  {
    means: 'ok',
    line: /^(?:[\w-]{1,40} )?\(?(?:webpack|[Rr]spack)\b.{0,20} compiled (?:successfully|with \d+ warn)/,
    isAmbiguous: true,
  },
  // next
  { means: 'rebuild', line: /^○ Compiling /, isVague: true },
  { means: 'ok', line: /^✓ Compiled (?:\S+ )?in \d/, isVague: true, isAmbiguous: true },
  { means: 'listening', line: /^✓ Ready in \d/, isVague: true, isAmbiguous: true },
  // flask and uvicorn, whose supervisors give the address before the app has loaded
  { means: 'restart', line: /^(?:\* Restarting with |INFO: +Started reloader process)/ },
  {
    means: 'listening',
    line: /^(?:\* Debugger is active|INFO: +Application startup complete)/,
    isAmbiguous: true,
  },
  // vitest and jest
  { means: 'rebuild', line: /^(?:RERUN {2}|DEV {2}v\d)/ },
  { means: 'ok', line: /^PASS {2}Waiting for file changes/, scope: 'tests' },
  { means: 'failed', line: /^FAIL {2}Tests failed\. Watching/, scope: 'tests' },
  { means: 'done', line: /^Ran all test suites/, scope: 'tests', isAmbiguous: true },
  {
    means: 'rebuild',
    line: /^(?:Determining test suites to run|RUNS {2}\S)/,
    isAmbiguous: true,
    opensOnly: true,
  },
  // cargo watch and watchexec
  { means: 'restart', line: /^\[Running[ :].*\]$/ },
  { means: 'ok', line: /^\[(?:Finished running\. Exit status: 0|Command was successful)/, scope: 'program' },
  {
    means: 'failed',
    line: /^\[(?:Finished running\. Exit status: |Command (?:exited with|killed by))/,
    scope: 'program',
  },
  { means: 'done', line: /^\[Finished running/, scope: 'program' },
  // entr -s
  { means: 'ok', line: /^\S+ returned exit code 0$/, scope: 'program' },
  { means: 'failed', line: /^\S+ returned exit code \d+$/, scope: 'program', isAmbiguous: true },
  // nodemon and node --watch
  { means: 'restart', line: /^(?:\[nodemon\] (?:restarting|starting `)|Restarting ['"])/ },
  { means: 'failed', line: /^(?:\[nodemon\] app crashed|Failed running ['"])/, scope: 'program' },
  { means: 'ok', line: /^(?:\[nodemon\] clean exit|Completed running ['"])/, scope: 'program' },
  // rollup, esbuild and sass
  { means: 'rebuild', line: /^(?:bundles \S.* → |(?:\[watch\] )?build started)/ },
  { means: 'ok', line: /^created \S.* in [\d.]+m?s$/, closesOnly: true },
  { means: 'done', line: /^\[watch\] build finished/ },
  { means: 'ok', line: /^(?:\[[\d :-]+\] )?Compiled \S+ to \S+\.css\.$/, isAmbiguous: true },
  // astro and nuxt
  { means: 'update', line: /^(?:\[watch\] \S+\.\w+$|ℹ (?:hmr update|page reload) )/ },
  // air and dotnet watch
  {
    means: 'ok',
    line: /^(?:running\.\.\.$|dotnet watch \S+ (?:Started|Build succeeded|Hot reload .*succeeded))/,
    closesOnly: true,
  },
  { means: 'failed', line: /^failed to build, error/, closesOnly: true },
  // gulp and wrangler
  { means: 'restart', line: /^(?:Starting '[\w:-]+'|⎔ Reloading local server)\.\.\.$/, isAmbiguous: true },
  // dune
  { means: 'restart', line: /^\*+ NEW BUILD .*\*$/ },
  // rsbuild
  { means: 'rebuild', line: /^start {3}building \S/ },
  // parcel
  { means: 'failed', line: /^🚨 Build failed/, isAmbiguous: true },
  // jekyll
  { means: 'rebuild', line: /^Regenerating: \d+ file/ },
  { means: 'ok', line: /^\.\.\.done in [\d.]+ seconds/, closesOnly: true },
  // babel, which counts the files that did compile
  { means: 'done', line: /^Successfully compiled \d+ files? with Babel/, isAmbiguous: true },
  // gradle --continuous
  { means: 'ok', line: /^BUILD SUCCESSFUL in /, closesOnly: true },
  { means: 'failed', line: /^BUILD FAILED in /, closesOnly: true },
  // deno
  { means: 'restart', line: /^Watcher (?:\w+ started|Restarting!|File change detected)/ },
  { means: 'failed', line: /^Watcher \w+ failed\./, scope: 'program' },
  { means: 'done', line: /^Watcher (?:Lint|Fmt) finished\./, scope: 'program' },
  { means: 'ok', line: /^Watcher \w+ finished\./, scope: 'program' },
];

/** Any program may print such words, so only coming to rest is proof of a watcher. */
const GENERAL_SIGNALS: Signal[] = [
  {
    means: 'compiled',
    line: pattern`^${LEAD}(?:(?:Successfully |[Rr]e)?[Cc]ompiled|Finished|[Rr]ebuilt) \S+\.[a-z]{1,6}(?: |$)(?!with \d* ?errors?)`,
  },
  { means: 'restart', line: pattern`^${LEAD}(?:\w+ )?${CHANGE}.{0,300}\b(?:[Rr]e(?:start|load|runn))` },
  {
    means: 'restart',
    line: pattern`^${LEAD}(?:\S+ changed, reloading|(?:[\d:]{8} |[A-Z][a-z]+ )?[Rr]e(?:start|load)ing(?::| due to| because).{0,200}(?:change|modified))`,
  },
  { means: 'restart', line: pattern`^${LEAD}Restarting(?:\.\.\.|…)$` },
  {
    means: 'rebuild',
    line: pattern`^${LEAD}(?:${CHANGE}(?:\.*$|: (?:\w+ )?\S+$|.{0,300}(?:uild|ompil|undl|heck))|${AGAIN}(?:[.…]*$| \S+(?:\.\.\.|…)$| (?:due to|because|after)))`,
  },
  {
    means: 'rebuild',
    line: pattern`^${LEAD}(?:[Cc]ompiling|[Bb]uilding|[Bb]undling|[Bb]uild started) ?(?:\.\.\.|…)$`,
  },
  {
    means: 'ok',
    line: pattern`^(?:[✓✔] )?${LEAD}(?:
      (?:[Rr]e)?(?:[Cc]ompiled|[Bb]uilt)(?:${TOOK}| with (?:\d+ )?warnings?)|(?:[Rr]ebuilt \S+|Bundled \d+ modules?) in \d|Successfully compiled|No (?:issues|errors) found
      |(?:[Rr]ebuild|[Bb]uild|[Cc]ompilation|bundle generation) (?:succeeded|success(?:ful)?|OK|ok)\b|Application bundle generation complete
    )`,
  },
  {
    means: 'done',
    line: pattern`^(?:[✓✔] )?${LEAD}(?:[Rr]ebuild|[Bb]uild|[Cc]ompilation) (?:complete|finished|done)`,
    closesOnly: true,
  },
  {
    means: 'failed',
    line: pattern`^(?:[✖✗] )?${LEAD}(?:[Rr]ebuild|[Bb]uild|[Cc]ompilation|Application bundle generation) failed(?:${TOOK}|[. ]+(?:\[|with \d+ errors?\.?$|[Ww]a))`,
    closesOnly: true,
  },
  {
    means: 'done',
    line: pattern`^${LEAD}(?:(?:[Ww]aiting|[Ww]atching) for (?:file )?changes|Watching(?:…|\.\.\.)$)`,
    closesOnly: true,
    isIdle: true,
  },
  {
    means: 'restart',
    line: pattern`^(?:\S{1,40} +){0,6}?(?:[Rr]e(?:start|load)ing:? .{0,200}(?:changed|modified)|(?:[Cc]hanges? detected|[Dd]etected (?:\w+ )?changes?)\b(?<![Nn]o changes? detected))`,
    needs: 'error',
  },
  {
    means: 'restart',
    line: pattern`^${LEAD}(?:[a-z]{1,20}: )?(?:Starting service$|Starting child process|executing command |[Rr]estarting (?:child|app|server|process)\W*$)`,
    needs: 'error',
  },
  { means: 'restart', line: /^\W{0,6}Start(?:ing)? compil(?:ing|ation)\W*$/ },
  { means: 'done', line: /^Done in [\d.]+ ?[mµ]?s$/, needs: 'buildError' },
  // An announced build is over when the tool says how long it took, or how many errors it found.
  {
    means: 'done',
    line: pattern`^(?:[✓✔] )?${LEAD}(?:Done|Total|Finished|Completed?|Generated|Bundled|Ready)\b.{0,40}?\b(?:in|after) [\d.]+ ?[mµ]?s\b`,
    closesOnly: true,
  },
  {
    means: 'done',
    line: pattern`^${LEAD}(?:\S+ )?[Ff]ound \d+ (?:errors?|problems?|issues?)\b`,
    closesOnly: true,
  },
  { means: 'ok', line: /^.{0,200} exited with (?:code|status):? 0$/, scope: 'program', closesOnly: true },
  {
    means: 'failed',
    line: /^(?:.{0,200} exited with (?:code|status):? \d+|Node\.js v[\d.]+)$/,
    scope: 'program',
    closesOnly: true,
  },
  { means: 'ok', line: /^\d+ bytes written to \S+ \([\d.]+ seconds\)/, needs: 'buildError' },
];

/** Found in every general signal. Most lines lack it, and so skip the slower test. */
const GENERAL_HINT =
  /hange|odified|[Ss]tart|executing| (?:in|after) \d|exited with|^Node\.js|ound \d|written|ompiled|ompilation|uilt|Bundled|uild [cdfsoO]|[Rr]e-?(?:bu|comp|runn)|ing ?(?:\.\.\.|…)| found|generation|Finished/;

const SIGNALS = [
  ...TOOL_SIGNALS,
  ...GENERAL_SIGNALS.map((signal): Signal => (signal.isIdle ? signal : { ...signal, isAmbiguous: true })),
];
const ANY_OF_A_TOOL = anyAtStart(TOOL_SIGNALS.map(({ line }) => line));
const ANY_GENERAL = anyAtStart(GENERAL_SIGNALS.map(({ line }) => line));

export function readSignal({ text, indent }: ParsedLine): Signal | undefined {
  const isSignal = ANY_OF_A_TOOL.test(text) || (GENERAL_HINT.test(text) && ANY_GENERAL.test(text));
  const signal = isSignal ? SIGNALS.find(({ line }) => line.test(text)) : undefined;
  // Indented, it is an entry in a list of changes.
  return signal?.needs === 'error' && indent > 1 ? undefined : signal;
}

export function filesNamedIn(text: string): string[] {
  return text.match(/[^\s,"'()]+\.[a-z]\w*(?=[\s,"')?]|\.?$)/g) ?? [];
}
