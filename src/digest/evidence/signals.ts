// The lines with which watchers mark their cycles. The first that matches counts.
import { pattern } from '../../support/pattern.ts';
import { anyAtStart } from '../text.ts';

export interface Signal {
  /**
   * `rebuild` and `restart` begin a cycle. `update` names modules that were compiled or swapped.
   * `ok`, `failed` and `done` end a cycle; `done` leaves the verdict to the errors that were printed.
   * `rest` is a watcher waiting. Some print nothing else, so what stands between two of these is a cycle.
   */
  means: 'rebuild' | 'restart' | 'update' | 'listening' | 'ok' | 'failed' | 'done' | 'rest';
  lines: RegExp[];
  /** What a verdict is about, if not a build. */
  scope?: 'program' | 'tests';
  /** It is about whichever page a lazy server was asked for, and says nothing of errors. */
  isVague?: true;
  /** It is about the files that changed, and does not name them. */
  isPartial?: true;
  /** Other programs print the same words, so they count only in this situation. */
  when?: 'busy' | 'rebuilding' | 'idle' | 'error' | 'buildError' | 'namedError';
}

/** A tool's name, a level or a symbol before the words. */
const LEAD = pattern`^(?:[✓✔✖✗] )?(?:\[[\w :.-]{1,30}\]:? +|(?:INFO|WARNING|info|event|wait|start|ready|error|success|DONE|WAIT|ERROR)\b:? +(?:- )?|[^\w\s"'#✓✔√✖✗×●]{1,3} +|(?:CLI|CJS|ESM|IIFE|dotnet watch) ){0,3}`;
/** It is tried where the lead ends. With the lead inside it, each would take long to compile. */
const afterLead: typeof pattern = (...parts) => new RegExp(pattern(...parts), 'y');
const CHANGE =
  /(?:(?:[Ff]ile|[Ss]ource) )?[Cc]hanges? (?:detected|in )|[Dd]etected (?:a )?(?:file )?changes?|\S+\.\w+ (?:has changed|was (?:changed|modified))|[Ff]iles? (?:\S+ )?(?:changed|modified)/;
const BUILD = /[Rr]ebuild|[Bb]uild|[Cc]ompilation|(?:Application )?bundle generation/;
const TOOK = /(?:[.!]*$|,? \(?(?:in|after) [\d.]+ ?m?s| \([\d.]+ ?m?s| successfully)/;
const BUNDLER = /(?:[\w-]{1,40} )?\(?(?:webpack|[Rr]spack)\b.{0,20} compiled /;

/** Only watchers print these. */
const OF_WATCHERS: Signal[] = [
  {
    means: 'rebuild',
    lines: [
      /^Starting (?:compilation in watch mode|incremental compilation)/,
      /^(?:RERUN {2}|DEV {2}v\d|bundles \S.* → |(?:\[watch\] )?build started|start {3}building \S|Regenerating: \d+ file)/,
    ],
  },
  { means: 'rebuild', isVague: true, lines: [/^○ Compiling /] },
  {
    means: 'restart',
    lines: [
      /^(?:\[nodemon\] (?:restarting|starting `)|Restarting ['"]|\[Running[ :].*\]$|\[vite\] .{0,200}restarting server)/,
      /^(?:\* Restarting with |INFO: +Started reloader|\*+ NEW BUILD|Watcher (?:\w+ started|Restarting!|File change))/,
    ],
  },
  {
    means: 'update',
    lines: [/^(?:(?:\[vite\w*\] (?:\(\w+\) )?|ℹ )(?:hmr update|page reload) |\[watch\] \S+\.\w+$)/],
  },
  { means: 'listening', lines: [/^(?:VITE v\S+ +ready in|\[vite\] server restarted)/] },
  { means: 'ok', lines: [/^Found 0 errors\. Watching/] },
  { means: 'failed', lines: [/^Found \d+ errors?\. Watching/] },
  { means: 'done', lines: [/^\[watch\] build finished/] },
  { means: 'ok', scope: 'tests', lines: [/^PASS {2}Waiting for file changes/] },
  { means: 'failed', scope: 'tests', lines: [/^FAIL {2}Tests failed\. Watching/] },
  {
    means: 'ok',
    scope: 'program',
    lines: [
      /^(?:\[Finished running\. Exit status: 0|\[Command was successful|\[nodemon\] clean exit|Completed running ['"])/,
    ],
  },
  {
    means: 'failed',
    scope: 'program',
    lines: [
      /^(?:\[Finished running\. Exit status: |\[Command (?:exited with|killed by)|\[nodemon\] app crashed|Failed running ['"]|Watcher \w+ failed\.)/,
    ],
  },
  { means: 'done', scope: 'program', lines: [/^(?:\[Finished running|Watcher \w+ finished\.)/] },
  {
    means: 'rest',
    lines: [afterLead`(?:(?:[Ww]aiting|[Ww]atching) for (?:file )?changes|Watching(?:…|\.\.\.)$)`],
  },
];

/** A build that runs once, or any other program, may print these too. */
const OF_ANY: Signal[] = [
  { means: 'ok', isVague: true, lines: [/^✓ Compiled (?:\S+ )?in \d/] },
  { means: 'listening', isVague: true, lines: [/^✓ Ready in \d/] },
  // The supervisors of Flask and Uvicorn give the address before the app has loaded.
  { means: 'listening', lines: [/^(?:\* Debugger is active|INFO: +Application startup complete)/] },
  { means: 'done', scope: 'tests', lines: [/^Ran all test suites/] },
  { means: 'rebuild', when: 'idle', lines: [/^(?:Determining test suites to run|RUNS {2}\S)/] },
  { means: 'rebuild', lines: [/^Starting '[\w:-]+'\.\.\./] },
  { means: 'ok', scope: 'program', lines: [/^\S+ returned exit code 0$/] },
  { means: 'failed', scope: 'program', lines: [/^\S+ returned exit code \d+$/] },
  { means: 'ok', scope: 'program', when: 'busy', lines: [/^.{0,200} exited with (?:code|status):? 0$/] },
  {
    means: 'failed',
    scope: 'program',
    when: 'busy',
    lines: [/^(?:.{0,200} exited with (?:code|status):? \d+|Node\.js v[\d.]+)$/],
  },
  { means: 'failed', lines: [pattern`^(?:${BUNDLER}with \d+ errors?|🚨 Build failed)`] },
  {
    means: 'ok',
    lines: [
      pattern`^${BUNDLER}(?:successfully|with \d+ warn)`,
      /^(?:\[[\d :-]+\] )?Compiled \S+ to \S+\.css\.$/,
    ],
  },
  {
    means: 'done',
    isPartial: true,
    lines: [afterLead`(?:Successfully c|C|Rec)ompiled:? \d+ files?\b`, /^Finished '[\w:-]+' after /],
  },
  {
    means: 'ok',
    when: 'busy',
    lines: [
      /^(?:created \S.* in [\d.]+m?s$|running\.\.\.$|BUILD SUCCESSFUL in |\.\.\.done in |dotnet watch \S+ (?:Started|Hot reload .*succeeded))/,
    ],
  },
  {
    means: 'failed',
    when: 'busy',
    lines: [
      /^(?:failed to build, error|BUILD FAILED in )/,
      afterLead`${BUILD} failed(?:${TOOK}|[. ]+(?:\[|with \d+ errors?\.?$|[Ww]a))`,
    ],
  },
  {
    means: 'update',
    when: 'namedError',
    lines: [
      afterLead`(?:(?:Successfully |[Rr]e)?[Cc]ompiled|Finished|[Rr]ebuilt) \S+\.[a-z]{1,6}(?: |$)(?!with \d* ?errors?)`,
    ],
  },
  {
    means: 'restart',
    lines: [
      afterLead`(?:(?:\w+ )?${CHANGE}.{0,300}\b[Rr]e(?:start|load|runn)|\S+ changed, reloading|Restarting(?:\.\.\.|…)$)`,
      afterLead`(?:[\d:]{8} |[A-Z][a-z]+ )?[Rr]e(?:start|load)ing(?::| due to| because).{0,200}(?:change|modified)`,
      /^(?:⎔ Reloading local server\.\.\.|\W{0,6}Start(?:ing)? compil(?:ing|ation)\W*)$/,
    ],
  },
  {
    means: 'rebuild',
    lines: [
      afterLead`${CHANGE}(?:\.*$|: (?:\w+ )?\S+$|.{0,300}(?:uild|ompil|undl|heck))`,
      afterLead`[Rr]e-?(?:building|compiling|bundling|running)(?:[.…]*$| \S+(?:\.\.\.|…)$| (?:due to|because|after))`,
      afterLead`(?:[Cc]ompiling|[Bb]uilding|[Bb]undling|[Bb]uild started) ?(?:\.\.\.|…)$`,
    ],
  },
  {
    means: 'ok',
    lines: [
      afterLead`(?:[Rr]e)?(?:[Cc]ompiled|[Bb]uilt)(?:${TOOK}| with (?:\d+ )?warnings?)`,
      afterLead`(?:(?:[Rr]ebuilt \S+|Bundled \d+ modules?) in \d|Successfully compiled|No (?:issues|errors) found)`,
      afterLead`(?:${BUILD} (?:succeeded|success(?:ful)?|OK|ok)\b|Application bundle generation complete)`,
    ],
  },
  {
    means: 'restart',
    when: 'error',
    lines: [
      /^(?:\S{1,40} +){0,6}?(?:[Rr]e(?:start|load)ing:? .{0,200}(?:changed|modified)|(?:[Cc]hanges? detected|[Dd]etected (?:\w+ )?changes?)\b(?<![Nn]o changes? detected))/,
      afterLead`(?:[a-z]{1,20}: )?(?:Starting service$|Starting child process|executing command |[Rr]estarting (?:child|app|server|process)\W*$)`,
    ],
  },
  { means: 'done', when: 'buildError', lines: [/^Done in [\d.]+ ?[mµ]?s$/] },
  { means: 'ok', when: 'buildError', lines: [/^\d+ bytes written to \S+ \([\d.]+ seconds\)/] },
  // An announced build is over when the tool says so, or how long it took, or how many errors it found.
  {
    means: 'done',
    when: 'rebuilding',
    lines: [
      afterLead`(?:${BUILD} (?:complete|finished|done)|(?:\S+ )?[Ff]ound \d+ (?:errors?|problems?|issues?)\b(?! in ))`,
      afterLead`(?:Done|Total|Finished|Completed?|Generated|Bundled|Ready)\b.{0,40}?\b(?:in|after) [\d.]+ ?[mµ]?s\b`,
    ],
  },
];

const SIGNALS = [...OF_WATCHERS, ...OF_ANY];
/** Found in every signal. Most lines lack it, and so skip the slower test. */
const HINT =
  /hange|odified|[Ss]tart|[Rr]e-?(?:bu|comp|runn|load|gen)|uil[dt]|ompil|undle|xit|execut|inished|written|ound|[Ww]atch|RERUN|RUN|BUILD|DEV |hmr|VITE|Run|running|Ran |nodemon|Command|Debugger|Node\.js|generation|ing ?(?:\.\.\.|…)|(?:^| )(?:[Dd]one|Total|Complete|Completed|Generated|Ready|created) |\.done/;

const anyOf = (sticky: boolean) =>
  anyAtStart(SIGNALS.flatMap(({ lines }) => lines.filter((line) => line.sticky === sticky)));
const [ANY_WHOLE, ANY_AFTER_LEAD] = [anyOf(false), anyOf(true)];

export function readSignal(text: string): Signal | undefined {
  if (!HINT.test(text)) return undefined;
  const leadChars = LEAD.exec(text)?.[0].length ?? 0;
  if (!ANY_WHOLE.test(text) && !ANY_AFTER_LEAD.test(text.slice(leadChars))) return undefined;
  const matches = (line: RegExp) => {
    line.lastIndex = leadChars;
    return line.test(text);
  };
  return SIGNALS.find(({ lines }) => lines.some(matches));
}

export const VITE = /^\[?vite/i;

export const isOfWatcher = (signal: Signal) => OF_WATCHERS.includes(signal);

export const filesNamedIn = (text: string): string[] =>
  text.match(/[^\s,"'()]+\.[a-z]\w*(?=[\s,"')?]|\.?$)/g) ?? [];
