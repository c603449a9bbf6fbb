// What single tools print that no general shape covers. A new entry needs a log in test/fixtures/logs.
import { pattern } from '../../support/pattern.ts';
import { FILE, POSITION } from './places.ts';
import { HAS_ALARM, HAS_COLON, HAS_POSITION, type Rule } from './rule.ts';
import { RULER } from './shapes.ts';

const BLANK = /^$/;

export const TOOL_RULES: Record<string, Rule> = {
  echoes: {
    kind: 'echo',
    head: pattern`^(?:[✖×] Some \w+ were emitted|warning: (?:\x60.*generated \d+ warn|build failed)
      |error: (?:could not compile|aborting due to|test failed, to rerun|\d+ targets? failed)
      |g?make(?:\[\d+\])?: (?:\*\*\* (?:\[|Waiting)|Target .* not remade)
      |collect2: error|ninja: build stopped|FAILED: \S+\.o\b|[\w+.-]{1,20}: error: linker command failed
      |\[ERROR\](?:$| +(?:COMPILATION ERROR|Tests run:|Failures:|Errors:|-> \[Help|\[Help|To see the full|Re-run Maven
      |For more information|Please refer to|See |After correcting|Failed to execute goal .*(?:Compilation failure|test failures))))`,
  },
  biome: {
    kind: 'build',
    hint: /━$/,
    head: pattern`^(?<file>${FILE})(?:${POSITION})? [a-z][\w/]+ .*━$`,
    until: /━$|^Checked \d/,
  },
  cargoTest: {
    kind: 'test',
    head: /^---- (?<message>.+) stdout ----$/,
    until: /^failures:$/,
  },
  rustPanic: { kind: 'runtime', head: /^thread '.*panicked at /, until: /^note: |^$/ },
  cmake: {
    kind: 'build',
    head: /^CMake (?:Deprecation )?(?<severity>Error|Warning)(?: \(dev\))?(?: at (?<file>[^:]+):(?<line>\d+))?/,
  },
  elixir: { kind: 'runtime', head: /^\*\* \((?:[A-Z][\w.]+|exit)\) / },
  gitConflict: { kind: 'build', head: /^CONFLICT \(/ },
  goPanic: {
    kind: 'runtime',
    head: /^(?:panic: |fatal error: |http: panic serving )/,
    takes: /^[\w./*()[\]{}-]+\(.*\)$/,
  },
  goTest: { kind: 'test', head: /^--- FAIL: (?<message>\S+)/, above: /^=== (?:RUN|CONT|NAME)/ },
  googleTest: {
    kind: 'test',
    hint: HAS_POSITION,
    head: pattern`^(?<file>${FILE})${POSITION}\)?: (?:Failure|FAILED:)$`,
    until: /^\[ |^[-=]{20}/,
  },
  gradle: { kind: 'build', head: /^\* What went wrong:/, until: /^\* Try:/ },
  gradleTest: { kind: 'test', hint: HAS_ALARM, head: /^(?<message>\S.{0,200} > .{1,200}) FAILED$/ },
  jestConsole: { kind: 'chatter', head: /^(?:● Console$|console\.(?:log|info|debug|warn|error)$)/ },
  jestTest: { kind: 'test', head: /^● (?!Deprecation|Validation Warning)(?<message>.+)/ },
  mavenTest: {
    kind: 'test',
    head: /^(?:\[ERROR\] )?(?!Tests run)(?<message>\S+).* <<< (?:FAILURE|ERROR)!/,
    hint: HAS_ALARM,
    until: /^(?:\[(?:INFO|ERROR|WARNING)\]|Results ?:|Running )/,
  },
  minitest: {
    kind: 'test',
    head: /^(?:\d+\) )?(?:Failure|Error):$/,
    until: /^(?:\d+\) \w+:$|(?:bin\/)?rails test |[.EFS]+$|Finished in )/,
  },
  nextDev: {
    kind: 'build',
    head: pattern`^(?:⨯|\[browser\]|\[error\]) (?<file>\./${FILE})(?:${POSITION})?$`,
    until: /^(?:\[[a-z]+\] |[⨯⚠] |Uncaught )/,
  },
  npm: {
    kind: 'build',
    head: /^npm (?:error|ERR!) (?:code E(?!LIFECYCLE)|(?<message>Missing script.*|(?<=error )(?!Lifecycle|Error:|A complete|Log files|You can)[A-Z].*))/,
    until: /^(?!npm (?:error|ERR!))|A complete log/,
  },
  npmEcho: {
    kind: 'echo',
    head: /^(?:npm (?:error|ERR!)|ELIFECYCLE|ERR_PNPM_RECURSIVE|error Command failed with|error: script ".*" exited)/,
  },
  perl: {
    kind: 'runtime',
    hint: /line \d/,
    head: /^(?![#(]).{1,300} at (?<file>\S+) line (?<line>\d+)(?:\.$|, )/,
    unindented: true,
  },
  perlTest: { kind: 'test', head: /^# +Failed test\b ?(?<message>.*)/, takes: /^# (?!Looks like)/ },
  php: {
    kind: 'runtime',
    head: /^(?:PHP (?:Fatal |Parse )?|Fatal (?=error: +Uncaught)|Parse )(?<severity>error|Warning|Notice|Deprecated): +(?<message>.*)/,
  },
  playwrightTest: { kind: 'test', head: /^\d+\) (?:\[.+\] › )?\S+:\d+:\d+ › (?<message>[^─]+)/ },
  pytest: {
    kind: 'test',
    head: /^_{3,} (?<message>.*[^_ ].*) _{3,}$/,
    until: /^={3,}|^-+ Captured /,
  },
  pytestLine: {
    kind: 'test',
    head: /^(?:FAILED|ERROR) (?:\S+::(?=\S))?(?<message>(?<=::)\S+|\S+\.py(?= - |$))/,
  },
  pythonDoctest: { kind: 'test', head: /^Failed example:$/, above: /^File "/, until: /^(?:Trying:|\*{10})/ },
  pythonUnittest: {
    kind: 'test',
    head: /^(?:FAIL|ERROR): (?<message>\w+ \([\w.]+\).*)/,
    until: /^={20}|^Ran \d+ test/,
  },
  ruby: {
    kind: 'runtime',
    hint: HAS_COLON,
    head: /^(?<file>(?:[A-Z]:)?(?:[^\s:]{1,300}|\/[^:]{1,300})):(?<line>\d+):in [`'][^']*': (?<message>.*)/,
  },
  sanitizer: { kind: 'runtime', head: /^==\d+==ERROR: (?<message>.*)/, until: /^Shadow bytes|^==\d+==/ },
  shellcheck: { kind: 'build', head: /^In (?<file>.{1,260}) line (?<line>\d+):$/, until: BLANK },
  vite: {
    kind: 'build',
    head: /^\[vite\w*\] (?:\(\w+\) )?(?:Internal server|Pre-transform) error: (?<message>.*)/,
    takes: pattern`^${FILE}:\d+:\d+: ERROR`,
  },
  viteClient: {
    kind: 'runtime',
    head: /^\[vite\] \(client\) \[(?:console\.|Unhandled )(?<severity>error|warn|rejection)\] (?<message>.*)/,
  },
  vitestConsole: { kind: 'chatter', head: /^std(?:out|err) \| \S/, until: BLANK },
  vitestTest: { kind: 'test', head: /^FAIL {2}(?<message>\S.*(?: > .*|\]))/, until: RULER },
  webpack: {
    kind: 'build',
    head: /^(?<severity>ERROR|WARNING) in \S/,
    until: /^(?:ERROR|WARNING) in |^\d+ (?:errors?|warnings?) ha|^(?:webpack|[Rr]spack) .*compiled|^assets? /,
  },
};
