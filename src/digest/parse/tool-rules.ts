// What single tools print that no general shape covers. A new entry needs a test.
import { pattern } from '../../support/pattern.ts';
import { FILE, POSITION } from './places.ts';
import { HAS_ALARM, HAS_COLON, HAS_POSITION, type Rule } from './rule.ts';
import { RULER } from './shapes.ts';

export const TOOL_RULES: Record<string, Rule> = {
  biome: {
    kind: 'build',
    hint: /━$/,
    head: pattern`^(?<file>${FILE})(?:${POSITION})? [a-z][\w/]+ .*━$`,
    until: /━$|^Checked \d/,
  },
  cargoTest: { kind: 'test', head: /^---- (?<message>.+) stdout ----$/, until: /^failures:$/ },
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
  jestTest: { kind: 'test', head: /^● (?! |Deprecation|Validation Warning)(?<message>.+)/ },
  mavenTest: {
    kind: 'test',
    head: /^(?!.{0,8}Tests run)(?:\[ERROR\] )?(?<message>\S+)(?= ).* <<< (?:FAILURE|ERROR)!/,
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
    until: /^(?:\[[a-z]+\] |[⨯⚠] |Uncaught |https:\S+$)/,
  },
  npm: {
    kind: 'build',
    head: /^npm (?:error|ERR!) (?:code E(?!LIFECYCLE)|(?<message>Missing script.*|(?<=error )(?!Lifecycle|Error:|A complete|Log files|You can)[A-Z].*))/,
    until: /^(?!npm (?:error|ERR!))|A complete log/,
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
  pytest: { kind: 'test', head: /^_{3,} (?<message>.*[^_ ].*) _{3,}$/, until: /^={3,}|^-+ Captured / },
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
  shellcheck: { kind: 'build', head: /^In (?<file>.{1,260}) line (?<line>\d+):$/, until: /^$/ },
  vite: {
    kind: 'build',
    head: /^\[vite\w*\] (?:\(\w+\) )?(?:Internal server|Pre-transform) error: (?<message>.*)/,
    takes: pattern`^${FILE}:\d+:\d+: ERROR`,
  },
  viteClient: {
    kind: 'runtime',
    head: /^\[vite\] \(client\) \[(?:console\.|Unhandled )(?<severity>error|warn|rejection)\] (?<message>.*)/,
  },
  vitestConsole: { kind: 'chatter', head: /^std(?:out|err) \| \S/, until: /^$/ },
  vitestTest: { kind: 'test', head: /^FAIL {2}(?<message>\S.*(?: > .*|\]))/, until: RULER },
  webpack: {
    kind: 'build',
    head: /^(?<severity>ERROR|WARNING) in \S/,
    until: /^(?:ERROR|WARNING) in |^\d+ (?:errors?|warnings?) ha|^(?:webpack|[Rr]spack) .*compiled|^assets? /,
  },
};
