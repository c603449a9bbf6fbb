// The shapes that most tools share, tried in order after the rules of single tools.
import { pattern } from '../../support/pattern.ts';
import { FILE, POSITION, SPACED_FILE } from './places.ts';
import { HAS_ALARM, HAS_COLON, HAS_POSITION, type Rule } from './rule.ts';
import { EXCEPTION_NAME, RULER, STATED_EXCEPTION, TRACEBACK } from './shapes.ts';

const SEVERITY = pattern`
  (?:[Ff]atal |[Ss]yntax |[Pp]arse |[Tt]ype |[Ii]nternal |[Rr]untime |[Cc]ompil(?:e|ation) |[Bb]uild )?[Ee]rror|ERROR
  |[Ff]atal|FATAL|(?:Deprecation |DEPRECATION )?(?:[Ww]arning|WARNING)|[Ww]arn|WARN`;
/** Such as `[E0308]` or ` TS2322`. */
const CODE = /\[[\w:/ -]{1,60}\]|\([\w/-]{1,60}\)| [A-Za-z]{1,8}-?\d{1,6}| \d{1,4}(?: \[[\w-]+\])?/;
const AFTER_POSITION = /(?:[-,.:]\d+){0,3}[)\]]?/;
const CROSS = /[✖✗✘×✕⨯❌]\ufe0f?/;
const TROUBLE =
  /[Ee]rror|undefined|[Uu]nexpected|[Ee]xpected|[Ii]nvalid|[Cc]annot|[Cc]an't|[Uu]nknown|[Mm]issing|[Ff]ailed|not |bad |no match|[Ii]llegal|[Uu]nrecogni|[Uu]nterminated|multiple def|attempt to|Assertion/;

/** `ERROR` or `[error]` among the fields that a logger puts before its message. */
const LOG_FIELD =
  /\[[^\]]{0,80}\]:? {0,8}|\([^)]{0,60}\):? |[^\sa-z[(]\S{0,60} {1,8}|[a-z][\w-]{0,40}[.:/=\d]\S{0,60} {1,8}/;
const LOUD_LEVEL = /ERROR|ERR|ERRO|FATAL|FTL|SEVERE|CRITICAL|CRIT|PANIC|EMERGENCY|ALERT|WARNING|WARN|WRN/;
const QUIET_LEVEL = /INFO|INF|DEBUG|DBG|TRACE|NOTICE|LOG|VERBOSE/;
const LOUD_WORD = /[Ee]rror|fatal|critical|crit|emerg|alert|[Ww]arning|warn/;
const QUIET_FIELD = pattern`(?:\[ ?|\w{1,20}\.)?${QUIET_LEVEL}\b|\[(?:info|debug|trace|log|notice)\]|level=(?:info|debug)`;

export const EXCEPTION_RULE: Rule = {
  form: 'exception',
  kind: 'runtime',
  head: pattern`^(?:${CROSS} |\[!\] (?:\(plugin \S+\) )?|Exception in thread "[^"]*" |[Uu]nhandled ?(?:[Pp]romise )?(?:[Rr]ejection|[Ee]xception)[.:]? +|\[)?
    (?<message>(?:${STATED_EXCEPTION}|Uncaught ).*)`,
  takes: /^\d{1,5}(?:$| .*[;{}]$)/,
};

/** For lines that the reader knows by their neighbours: one above a code frame, and a failed test's name. */
export const FRAMED_RULE: Rule = { kind: 'build', head: /^/ };
export const RETOLD_RULE: Rule = { kind: 'test', head: /^./, until: RULER, needsEvidence: true };

export const GENERAL_RULES: Rule[] = [
  {
    kind: 'echo',
    head: pattern`^(?:${CROSS} )?(?:
      \d+ (?:problems?|errors?|warnings?|tests? failed)\b|[Ff]ailing tests:|Build failed in |FAIL +Tests failed\. |FAIL(?:\s+\S+(?:\s+\S{1,12}(?: s\))?)?)?$
      |Completed 5\d\d |Failed to compile\.?$|(?:\[ERROR\] [\d:]{8} )?⨯ Unable to compile TypeScript:$|error during build:$|FAILURE: Build|BUILD FAILED|ERROR SUMMARY: |(?:ERROR: )?Found \d+ errors?
      |Some \w+ were emitted|warning: (?:\x60.*generated \d+ warn|build failed)
      |error: (?:could not compile|aborting due to|test failed, to rerun|\d+ targets? failed)
      |g?make(?:\[\d+\])?: (?:\*\*\* (?:\[|Waiting)|Target .* not remade)
      |collect2: error|ninja: build stopped|FAILED: \S+\.o\b|[\w+.-]{1,20}: error: linker command failed
      |\[ERROR\](?:$| +(?:COMPILATION ERROR|Tests run:|Failures:|Errors:|-> \[Help|\[Help|To see the full|Re-run Maven
      |For more information|Please refer to|See |After correcting|Failed to execute goal .*(?:Compilation failure|test failures)))
      |npm (?:error|ERR!)|ELIFECYCLE|ERR_PNPM_RECURSIVE|error Command failed with|error: script ".*" exited
    )`,
  },
  {
    form: 'json',
    kind: 'runtime',
    hint: /"(?:level|severity|lvl|log\.level|@l|LogLevel)\w*": ?"?[456A-Zacefpw]/,
    head: pattern`^\{.*?"(?:level|severity|levelname|lvl|log\.level|level_name|@l|LogLevel)": ?"?
    (?<severity>[456]0\b|${LOUD_LEVEL}|${LOUD_WORD}|panic|Fatal|Critical)`,
  },
  { form: 'traceback', kind: 'runtime', head: TRACEBACK },
  // src/a.c:3:9: error: message, and src/a.ts(3,9): error TS1: message
  {
    kind: 'build',
    hint: HAS_ALARM,
    head: pattern`^(?:[\w.-]{1,20}: )?(?<file>${FILE}|${SPACED_FILE})(?:${POSITION}${AFTER_POSITION})?(?: ?:| -)? \[?
      (?<severity>${SEVERITY}|[CRWEF](?=:)|\w{0,30}Warning(?=:))${CODE}?(?:[:\]]|$| (?=[A-Z]))\s*(?<message>.*)`,
    takes: /^\d+ /,
  },
  {
    kind: 'chatter',
    hint: HAS_POSITION,
    head: pattern`^(?:${FILE}|${SPACED_FILE})${POSITION}${AFTER_POSITION}(?::| -) (?:note|info|help|remark|  +required (?!from here))`,
  },
  // [ERROR] src/A.java:[3,9] message, and e: src/A.kt:3:9 message
  {
    kind: 'build',
    head: pattern`^\[?(?<severity>${SEVERITY}|[ew](?=:))\]?:? +(?<file>${FILE}|${SPACED_FILE})${POSITION}${AFTER_POSITION}:? (?<message>.*)`,
  },
  // A row under a file's heading: 3:9  error  message
  {
    kind: 'build',
    head: pattern`^(?:Line )?(?<line>\d+):(?<column>\d+):? +(?:(?<severity>error|warning|[✖⚠×‼]) +|(?<=  ))(?<message>\S.*)`,
    above: 'heading',
  },
  // src/a.go:3:9: message. Without a column, the message must have a code or speak of trouble.
  {
    kind: 'build',
    hint: HAS_POSITION,
    head: pattern`^(?:\S{1,60}: ?(?:file )?)??(?<file>${FILE})${POSITION}(?:(?<=\d(?:[:,]|, col )\d+)${AFTER_POSITION}(?:[:,]| -)?\x20
      |\)?(?::? |:(?=[A-Z]))(?=[A-Z]{1,4}\d{3,4}\b|.{0,200}?${TROUBLE}))(?<message>\S.*)`,
    unindented: true,
  },
  // The same under a linter's title. Without the colon, it would be a frame or an entry in a list.
  {
    kind: 'build',
    hint: HAS_POSITION,
    head: pattern`^(?<file>${FILE}|${SPACED_FILE}):(?<line>\d+):(?<column>\d+): (?<message>\S.*)`,
  },
  {
    kind: 'test',
    head: /^not ok\b *\d* *(?:- )?(?<message>(?!.*# (?:TODO|SKIP)).*)/,
    takes: /^# (?!tests|pass|fail|Subtest)/,
  },
  {
    kind: 'test',
    head: /^\d{1,4}\) (?:(?:\[.+\] › )?\S+:\d+:\d+ › )?(?<message>\S[^─]*)/,
    until: /^(?:Failed examples:|FAILURES!|ERRORS!|Finished in|--$)/,
    needsEvidence: true,
  },
  {
    kind: 'test',
    head: /^(?:Failed|FAILED|FAIL:?|\[FAIL(?:ED)?\]|\[ +FAILED +\]) (?<message>[\w.:]+[._:]\w+(?:\(.*\))?)(?: [[(].*[\])])?$/,
    until: RULER,
  },
  { kind: 'runtime', head: /^(?:\(node:\d+\) (?:\[\w+\] )?\w*|[A-Z]\w+)(?<severity>Warning): / },
  EXCEPTION_RULE,
  // error[E0308]: message, and cc1: fatal error: message
  {
    kind: 'build',
    hint: HAS_ALARM,
    head: pattern`^(?:(?:${CROSS}|[▲⚠X│]|\[[\w:-]+\]|\S{1,80} ?:) +)?(?<severity>${SEVERITY})${CODE}?(?::(?!:)|!) *(?<message>.*)`,
    takes: /^│/,
  },
  { kind: 'build', head: pattern`^(?:${CROSS}|[▲X]) \[(?<severity>ERROR|WARNING)\] (?<message>.*)` },
  // Without a colon after the word: yarn's "error message", and "Parse error near line 3: message"
  {
    kind: 'build',
    head: pattern`^(?:(?:npm |pnpm )?(?<severity>error(?! [a-z]+ (?!.*: ))|warning|warn) +(?<message>[^\s=:].*)
      |(?:(?:Parse|Syntax|Runtime|Fatal) error|Error) (?:near|at|in|on|while|[a-z]+ing) .{0,200}:(?: |$))`,
    unindented: true,
  },
  // What a Unix tool, make, a shell or a linker says after its name: tar: a.txt: No such file or directory
  {
    kind: 'build',
    hint: HAS_COLON,
    head: pattern`^(?!info|debug|note|warn)(?:[a-z][\w.+-]{1,20}: .{1,300}: (?:No such file or directory|Permission denied|No space left on device|Address already in use)$
      |\S{1,100}: (?:\*\*\* |(?:line )?\d+: .*(?:not found|[Ss]yntax error|unbound|denied|No such|unexpected))
      |\S{0,200}\b(?:ld|lld|\)): (?:cannot find|undefined reference|multiple definition)|Undefined symbols for )`,
  },
  { kind: 'build', head: /^(?<severity>⚠|\(!\))\ufe0f? +(?<message>.*)/ },
  { kind: 'test', head: pattern`^${CROSS} +(?:\d+ +)?(?:\[fail\]: )?(?<message>\S.*)` },
  { kind: 'test', head: /^(?:\(fail\)|\[FAIL(?:ED)?\]|FAIL:?|Failure ->) +(?<message>\S.*)/ },
  {
    kind: 'test',
    hint: HAS_ALARM,
    head: /^(?<message>\S.{0,200}?) ?\.{3,80} ?\**(?:FAIL(?:ED)?|Failed|ERROR)\b(?! to )[^:]{0,30}$/,
    until: /^$|\.{3} ?\S/,
  },
  // A test's name with its mark behind it
  {
    kind: 'test',
    hint: HAS_ALARM,
    head: /^(?:\[info\] - )?(?<message>\S.{0,300}?):?(?: \[FAIL(?:ED)?\]| \*{3} FAILED \*{3}| {2,80}FAIL(?:ED)?)(?: \([^)]{1,30}\))?$/,
    takes: /^\[info\] {3}/,
  },
  { kind: 'test', head: /^\[-\] (?<message>.+ \d[\d.]*m?s)(?: \(.*\))?$/ },
  { kind: 'build', head: /^(?:Could not resolve "|Module not found: )/ },
  {
    form: 'log',
    kind: 'runtime',
    hint: HAS_ALARM,
    head: pattern`^(?:(?!${QUIET_FIELD})${LOG_FIELD}){0,6}?
    (?:\[ {0,3}|[a-z]{1,20}\.|\[\w{1,20}:|(?:level|lvl|severity)="?)?
    (?<severity>${LOUD_LEVEL}|(?<=[[:="])${LOUD_WORD}(?=[\]" ])(?! [^\w]*[a-z]+ ))
    (?: *\]:?|"|:|(?=\s|\[|$))[\s|:-]*(?<message>.*)`,
  },
  {
    kind: 'runtime',
    head: /^\[?(?<severity>[EFW]|fail|crit)(?:\d{4} \d\d:[\d:.]+ +\d+| [\d-]{6,10} [\d:.]+ \S+\]|:(?= \S+\[\d+\]$)) (?<message>.*)/,
  },
  // Could not save: TypeError: message
  {
    form: 'log',
    kind: 'runtime',
    hint: HAS_COLON,
    head: pattern`^(?!${QUIET_FIELD}|[✓✔√#]|ok )[^:]{1,100}?:? {1,2}(?:#<)?${EXCEPTION_NAME}: \S`,
    unindented: true,
  },
  {
    kind: 'runtime',
    hint: /Segmentation|Bus error|Aborted|Killed|terminate c|Assertion f|command not/,
    head: /^(?:\S{1,80}: (?:line \d+: +\d+ )?)?(?:Segmentation fault|Bus error|Aborted \(core|Killed$|terminate called|Assertion failed|.{0,80}command not found)/,
  },
  {
    kind: 'echo',
    hint: / 5\d\d\b/,
    head: /^(?:\S{1,40} ){0,8}?"?(?:GET|POST|PUT|PATCH|DELETE) \S{1,300} (?:HTTP\/[\d.]+" )?5\d\d\b/,
  },
];

/** Maven and Prettier tag every line, so an indent or a code frame comes after the tag. */
export const TAGGED_DETAIL = /^\[(?:ERROR|WARN(?:ING)?|error|warn)\] (?: +\S|(?:> *)?\d* *\||\^)/;

export const QUIET_LOG = pattern`^(?:${LOG_FIELD}){0,6}?${QUIET_FIELD}`;
