// The lines with which watchers mark their cycles. The first that matches counts.

import { pattern } from '../../support/pattern.ts';
import type { ParsedLine } from '../parse/line.ts';
import { anyAtStart } from '../text.ts';

export interface Signal {
  /**
   * `rebuild` retires the build's errors, `rerun` all errors, and `restart` too, starting a program.
   * `change` only says that a source file was saved or a step begun anew, and no verdict may follow.
   * `reload` swaps the modules that it names, and `fileOk` clears only the errors of the file that it names.
   * `done` leaves the verdict to the errors that were printed.
   */
  means: 'rebuild' | 'rerun' | 'restart' | 'change' | 'reload' | 'fileOk' | 'ok' | 'failed' | 'done';
  line: RegExp;
  /** Builds that run once print it too, so it is no proof of a watcher. */
  ambiguous?: true;
  /** It counts only where a cycle has begun. */
  closesOnly?: true;
  /** Programs of all kinds print it, so it counts only while such an error stands. */
  needs?: 'error' | 'buildError';
  /** The watcher is at rest. Some print nothing else, so what stands between two of these is a cycle. */
  isIdle?: true;
}

/** A tool's name, a level or a symbol before the words. */
const LEAD = pattern`(?:\[[\w :.-]{1,30}\]:? +|(?:INFO|WARNING|info|event|wait|start|ready|error|success|DONE|WAIT|ERROR)\b:? +(?:- )?|[^\w\s"'#✓✔√✖✗×●]{1,3} +|(?:CLI|CJS|ESM|IIFE|dotnet watch) ){0,3}`;
const CHANGE = pattern`
  (?:(?:[Ff]ile|[Ss]ource) )?[Cc]hanges? (?:detected|in )|[Dd]etected (?:a )?(?:file )?changes?|\S+\.\w+ (?:has changed|was (?:changed|modified))|[Ff]iles? (?:\S+ )?(?:changed|modified)`;
const AGAIN = /[Rr]e-?(?:building|compiling|bundling|running)/;
const SOURCE_FILE = pattern`["'‘]?[^\s"']{1,200}\.
  (?:[cm]?[jt]sx?|vue|svelte|astro|s?[ac]ss|less|styl|py|rb|php|p[lm]|go|rs|java|kt|scala|cs|fs|exs?|ml|hs|c|cc|cpp|h|swift|dart|zig|md|rst|tex)\b["'’]?`;
const NO_TEST = /(?![✓✔√✖✗×✕●#]|(?:not )?ok |\d+\) |PASS|FAIL|.*(?:[Ww]atching|[Ww]aiting|rror))/;
const TOOK = /(?:[.!]*$|,? \(?(?:in|after) [\d.]+ ?m?s| \([\d.]+ ?m?s| successfully)/;

const TOOL_SIGNALS: Signal[] = [
  // tsc
  { means: 'rebuild', line: /^Starting (?:compilation in watch mode|incremental compilation)/ },
  { means: 'ok', line: /^Found 0 errors\. Watching/ },
  { means: 'failed', line: /^Found \d+ errors?\. Watching/ },
  // vite
  { means: 'ok', line: /^VITE v\S+ +ready in/ },
  { means: 'reload', line: /^\[vite\w*\] (?:\(\w+\) )?(?:hmr update|page reload) / },
  { means: 'restart', line: /^\[vite\] .{0,200}restarting server/ },
  { means: 'ok', line: /^\[vite\] server restarted/ },
  // webpack and rspack
  {
    means: 'failed',
    line: /^(?:[\w-]{1,40} )?\(?(?:webpack|[Rr]spack)\b.{0,20} compiled with \d+ errors?/,
    ambiguous: true,
  },
  {
    means: 'ok',
    line: /^(?:[\w-]{1,40} )?\(?(?:webpack|[Rr]spack)\b.{0,20} compiled (?:successfully|with \d+ warn)/,
    ambiguous: true,
  },
  // next
  { means: 'rebuild', line: /^○ Compiling / },
  { means: 'ok', line: /^✓ (?:Compiled (?:\S+ )?in|Ready in) \d/, ambiguous: true },
  // vitest and jest
  { means: 'rerun', line: /^(?:RERUN {2}|DEV {2}v\d)/ },
  { means: 'ok', line: /^PASS {2}Waiting for file changes/ },
  { means: 'failed', line: /^FAIL {2}Tests failed\. Watching/ },
  { means: 'done', line: /^Ran all test suites/, ambiguous: true },
  // cargo watch and watchexec
  { means: 'rerun', line: /^\[Running[ :].*\]$/ },
  { means: 'ok', line: /^\[(?:Finished running\. Exit status: 0|Command was successful)/ },
  { means: 'failed', line: /^\[(?:Finished running\. Exit status: |Command (?:exited with|killed by))/ },
  { means: 'done', line: /^\[Finished running/ },
  // nodemon and node --watch
  { means: 'restart', line: /^(?:\[nodemon\] (?:restarting|starting `)|Restarting ['"])/ },
  { means: 'failed', line: /^(?:\[nodemon\] app crashed|Failed running ['"])/ },
  { means: 'ok', line: /^(?:\[nodemon\] clean exit|Completed running ['"])/ },
  // rollup, esbuild and sass
  { means: 'rebuild', line: /^(?:bundles \S.* → |(?:\[watch\] )?build started)/ },
  { means: 'ok', line: /^created \S.* in [\d.]+m?s$/, closesOnly: true },
  { means: 'done', line: /^\[watch\] build finished/ },
  { means: 'ok', line: /^(?:\[[\d :-]+\] )?Compiled \S+ to \S+\.css\.$/, ambiguous: true },
  // astro and nuxt
  { means: 'reload', line: /^(?:\[watch\] \S+\.\w+$|ℹ (?:hmr update|page reload) )/ },
  // air and dotnet watch
  {
    means: 'ok',
    line: /^(?:running\.\.\.$|dotnet watch \S+ (?:Started|Build succeeded|Hot reload .*succeeded))/,
    closesOnly: true,
  },
  { means: 'failed', line: /^failed to build, error/, closesOnly: true },
  // gulp and wrangler
  { means: 'restart', line: /^(?:Starting '[\w:-]+'|⎔ Reloading local server)\.\.\.$/, ambiguous: true },
  // dune
  { means: 'restart', line: /^\*+ NEW BUILD .*\*$/ },
  // turbo
  {
    means: 'change',
    line: /^cache (?:miss,|bypass, force) executing [\da-f]{16}$/,
    ambiguous: true,
    needs: 'error',
  },
  // rsbuild
  { means: 'rebuild', line: /^start {3}building \S/ },
  // parcel
  { means: 'failed', line: /^🚨 Build failed/, ambiguous: true },
  // jekyll
  { means: 'rebuild', line: /^Regenerating: \d+ file/ },
  { means: 'ok', line: /^\.\.\.done in [\d.]+ seconds/, closesOnly: true },
  // babel, which counts the files that did compile
  { means: 'done', line: /^Successfully compiled \d+ files? with Babel/, ambiguous: true },
  // gradle --continuous
  { means: 'ok', line: /^BUILD SUCCESSFUL in /, closesOnly: true },
  { means: 'failed', line: /^BUILD FAILED in /, closesOnly: true },
  // deno
  { means: 'restart', line: /^Watcher (?:\w+ started|Restarting!|File change detected)/ },
  { means: 'failed', line: /^Watcher \w+ failed\./ },
  { means: 'done', line: /^Watcher (?:Lint|Fmt) finished\./ },
  { means: 'ok', line: /^Watcher \w+ finished\./ },
];

const GENERAL_SIGNALS: Signal[] = [
  {
    means: 'fileOk',
    line: pattern`^${LEAD}(?:(?:Successfully |[Rr]e)?[Cc]ompiled|Finished|[Rr]ebuilt) \S+\.[a-z]{1,6}(?: |$)(?!with \d* ?errors?)`,
    ambiguous: true,
  },
  { means: 'restart', line: pattern`^${LEAD}(?:\w+ )?${CHANGE}.{0,300}\b(?:[Rr]e(?:start|load|runn))` },
  {
    means: 'restart',
    line: pattern`^${LEAD}(?:\S+ changed, reloading|(?:[\d:]{8} |[A-Z][a-z]+ )?[Rr]e(?:start|load)ing(?::| due to| because).{0,200}(?:change|modified))`,
  },
  { means: 'restart', line: pattern`^${LEAD}Restarting(?:\.\.\.|…)$`, ambiguous: true },
  {
    means: 'rebuild',
    line: pattern`^${LEAD}(?:${CHANGE}(?:\.*$|: (?:\w+ )?\S+$|.{0,300}(?:uild|ompil|undl|heck))|${AGAIN}(?:[.…]*$| \S+(?:\.\.\.|…)$| (?:due to|because|after)))`,
  },
  {
    means: 'rebuild',
    line: pattern`^${LEAD}(?:[Cc]ompiling|[Bb]uilding|[Bb]undling|[Bb]uild started) ?(?:\.\.\.|…)$`,
    ambiguous: true,
  },
  {
    means: 'ok',
    line: pattern`^(?:[✓✔] )?${LEAD}(?:
      (?:[Rr]e)?(?:[Cc]ompiled|[Bb]uilt)(?:${TOOK}| with (?:\d+ )?warnings?)|(?:[Rr]ebuilt \S+|Bundled \d+ modules?) in \d|Successfully compiled|No (?:issues|errors) found
      |(?:[Rr]ebuild|[Bb]uild|[Cc]ompilation|bundle generation) (?:succeeded|success(?:ful)?|OK|ok)\b|Application bundle generation complete
    )`,
    ambiguous: true,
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
    means: 'change',
    line: pattern`^${NO_TEST}(?:\S{1,40} +){0,8}?\(?(?:
      ${SOURCE_FILE} (?:(?:has|was|is|been) ){0,2}(?:changed|modified)\b
      |(?:[Cc]hange[ds]?|[Mm]odified|[Tt]riggered)(?: detected)?(?: (?:in|to|by|on|file|path)){0,2}(?:: ?| \(?)${SOURCE_FILE}
      |(?:[Cc]hanges? detected|[Dd]etected (?:\w+ )?changes?)\b(?<![Nn]o changes? detected)
    )`,
    ambiguous: true,
    needs: 'error',
  },
  {
    means: 'change',
    line: pattern`^${LEAD}(?:[a-z]{1,20}: )?(?:Starting service$|Starting child process|executing command |[Rr]estarting (?:child|app|server|process)\W*$)`,
    ambiguous: true,
    needs: 'error',
  },
  { means: 'restart', line: /^\W{0,6}Start(?:ing)? compil(?:ing|ation)\W*$/, ambiguous: true },
  { means: 'done', line: /^Done in [\d.]+ ?[mµ]?s$/, ambiguous: true, needs: 'buildError' },
  { means: 'ok', line: /^\d+ bytes written to \S+ \([\d.]+ seconds\)/, ambiguous: true, needs: 'buildError' },
];

/** Found in every general signal. Most lines lack it, and so skip the slower test. */
const GENERAL_HINT =
  /hange|odified|[Ss]tart|executing|Done in|written|riggered|ompiled|ompilation|uilt|Bundled|uild [cdfsoO]|[Rr]e-?(?:bu|comp|runn)|ing ?(?:\.\.\.|…)| found|generation|Finished/;

const SIGNALS = [...TOOL_SIGNALS, ...GENERAL_SIGNALS];
const ANY_OF_A_TOOL = anyAtStart(TOOL_SIGNALS.map(({ line }) => line));
const ANY_GENERAL = anyAtStart(GENERAL_SIGNALS.map(({ line }) => line));

export function readSignal({ text, indent }: ParsedLine): Signal | undefined {
  const isSignal = ANY_OF_A_TOOL.test(text) || (GENERAL_HINT.test(text) && ANY_GENERAL.test(text));
  const signal = isSignal ? SIGNALS.find(({ line }) => line.test(text)) : undefined;
  // Indented, it is an entry in a list of changes.
  return signal?.means === 'change' && indent > 1 ? undefined : signal;
}
