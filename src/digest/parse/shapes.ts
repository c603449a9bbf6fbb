// What the lines around a problem look like. Each is matched against an entry's text, without its indent.
import { pattern } from '../../support/pattern.ts';
import { FILE, POSITION, SPACED_FILE } from './places.ts';

export const EXCEPTION_NAME = pattern`
  (?:[\w$]{1,60}(?:\.|::|\\)){0,12}(?:[A-Z_][\w$]{0,60})?(?:Error|Exception|Failure|Fault|Rejection)`;

export const STATED_EXCEPTION = pattern`(?:Uncaught (?:\(in promise\) )?)?${EXCEPTION_NAME}(?: \[[\w-]+\]| \(\w+\))?(?::| \(|(?<=\wError) - |$)`;

/** A line that states an exception and its message. */
export const EXCEPTION = pattern`^${STATED_EXCEPTION}`;

export const FRAME = pattern`^(?:
  by 0x[\dA-F]+: |at (?:.*(?::\d+|:line \d+|\)|\])(?: \{)?$|async |new |\S+$)
  |File ".*", line \d
  |(?:from |# )?(?:[A-Z]:)?(?:[^\s:]{1,300}|/[^:]{1,300}):\d+:in[ \x60']
  |#\d+ +(?:0x|\S+\(\d+\): |\{main\}|\[internal|\S.* \(\S+:\d+)
  |[❯›] (?:\S+ ){0,3}\(?\S+:\d+:\d+\)?$
  |\S+\.(?:go|s):\d+(?: \+0x[\da-f]+)?$
  |(?:\S+:\d+|\[C\]): in [a-z]
  |\(\w+ [\d.]+\) \S+:\d+:
  |[\w$.<>/]*@\S+:\d+:\d+$
  |\.\.\. \d+ (?:more|common frames omitted|lines matching)
)`;

/** Quoted source, with the gutters and carets around it. */
export const CODE_FRAME = pattern`^(?:
  (?:[>→❯] *)?\d+ *[|│┃▕┆](?: |$)|[|│┃·╭╰┌└├╷╵]|,-|\x60-|: +[\^|]|[\^~]+[-~^ ]*$|-+\^|\d+:(?: |$)|\d+ [+~-] |-->|:::|\.\.\.$
)`;

/** The top of a code frame, which names its place. */
export const FRAME_OPENING = /^(?:,-\[|╭─\[ ?|┌─ |--> )\S+:\d+:\d+/;

export const CAUSE = pattern`^(?:
  Caused by\b|\[cause\][: ]|cause:|Suppressed:|---> |\[previous exception\]|Next ${EXCEPTION_NAME}|nested exception
)`;

export const PYTHON_CHAIN =
  /^(?:The above exception was the direct cause|During handling of the above exception)/;
export const TRACEBACK = /^(?:\+ Exception Group )?Traceback \(most recent call last\)/;

/** What a test wanted and what it got. */
export const COMPARISON = pattern`^(?:
  E {2,}\S|(?:# +)?(?:[Ee]xpected|[Rr]eceived|[Aa]ctual|[Gg]ot|[Ww]ant|left|right|Which is|but was)\b[\w ]{0,20}:
  |[Ee]xpected |Failed asserting|[Aa]ssert(?:ion)?\b|Failure/Error|(?:error|message): +\S
)`;

/** Lines that add to the problem above them, however they are indented. */
export const SUPPLEMENT = pattern`^(?:
  (?:= )?(?:note|help|hint|Hint|HINT|DETAIL|Tip|file|File|Plugin|Require stack|Import trace[\w ]*|Call Stack[\w ()]*):
  |${FILE}(?:${POSITION}\)?)?: (?:note|help|info):
  |[Ss]tack ?(?:back)?trace:|stack traceback:|Backtrace:|\[stacktrace\]|"\}$|[}\]]$|goroutine \d+ \[|\[signal |created by
  |Emitted '\w+' event |Did you mean|--- End of |@ \S|thrown in
)`;

/** A line that is only a place, as some tools print above the message. */
export const BARE_PLACE = pattern`^(?:
  (?:[⨯>] )?(?:${FILE}|(?=/|[A-Z]:|file:)${SPACED_FILE})${POSITION}\)?:?$|\./${FILE}$|File "[^"]+", lines? \d[^"]*$|.*: in function \x60.*:$
  |(?:${FILE}|${SPACED_FILE})[:\d]+ +required from here$|\w+ error at ${FILE}:[\d,]+$|(?:Build|Settings) file '.*' line: \d+$
)`;

/** A test or a step that went well, whatever words its name has. */
export const PASSED = pattern`^(?:[✓✔√] |ok\b|PASS\b|\(pass\)|\[\+\] |--- (?:PASS|SKIP)|\[ +OK +\]|Passed (?!in:))
  |\bPASSED\b|(?:\.\.\. ?| {2}|\[)(?:ok|OK|Passed|PASS)\]?(?:$| +[([\d])`;

/** A tool moving on to its next step, which ends the problem above however it is indented. */
export const PROGRESS = pattern`^(?:
  [✓✔√▶○ℹ] |ok \d|PASS\b|\(pass\)|\[ +(?:RUN|OK) +\]|Start +\d+: |--- (?:PASS|SKIP)|=== (?:RUN|CONT|PAUSE)|# Subtest|1\.\.\d|\[ *\d+%\]|\[\d+/\d+\] |\[INFO\]
  |(?:Compiling|Checking|Finished|Running|Downloading|Downloaded|Building|Doc-tests|Passed) \S
  |\* (?:Running|Restarting|Serving|Detected|Debug)|(?:Successfully )?[Cc]ompiled \S|(?:GET|POST|PUT|PATCH|DELETE|HEAD) /|❯ \S+ (?:\(\d+ test|\d+/\d|\[queued)
)`;

export const RULER = /^(?:[-=_⎯─━*]{10,}|={3,} .* ={3,}$|[⎯─]{3,}|─$)/;

/** Words of trouble, anywhere in a line. */
export const TROUBLE = new RegExp(
  pattern`(?<![\w/.-])(?<!\b(?:0|no|without) )(?:
    errors?|err|fail(?:s|ed|ure|ing)?|fatal|panic\w*|exception|abort\w*|crash\w*|cannot|can't|could not|couldn't|unable|denied|refused
    |not (?:found|ok|defined|allowed|a |match)|no such|missing|invalid|illegal|unexpected\w*|expected|undefined|unknown|unresolved|mismatch\w*
    |timed out|timeout|corrupt\w*|violat\w+|conflict\w*|exceed\w*|out of|killed|broken|bad|wrong|rejected|does not|doesn't|must|differs?
  )(?![\w/-]|\.\w|[:=] ?0\b)`,
  'i',
);
