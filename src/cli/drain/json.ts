import { fixedSinceRead, hasNews } from '../../query/drain/marks.ts';
import type { JudgedProblem } from '../../query/state/types.ts';
import type { RunView } from '../../query/views.ts';

/** A run as `drain --json` prints it. */
export function runAsData(view: RunView) {
  const { id, label, kind, state, end, summary, failing, unchecked } = view;
  return {
    run: id,
    tag: label,
    kind,
    state,
    failing,
    unchecked,
    exit_code: end?.exitCode,
    signal: end?.signal,
    new: hasNews(view),
    error_count: summary.errorCount,
    warning_count: summary.warningCount,
    problems: view.problems.filter(({ isStandIn }) => !(isStandIn && end)).map(problemAsData),
    fixed: fixedSinceRead(view).problems.map(problemAsData),
    tail: summary.tail
      .filter(({ number }) => number > view.hiddenThrough)
      .slice(-20)
      .map(({ text }) => text),
  };
}

function problemAsData(problem: JudgedProblem) {
  const { severity, message, file, line, column, count, lines, state, changed, triggers } = problem;
  const [best] = problem.tellings;
  return {
    severity,
    message,
    file,
    line,
    column,
    count,
    lines,
    log_line: problem.firstLine,
    state,
    changed,
    triggers,
    same_as: best && best.problem !== problem ? best.run.label : undefined,
  };
}
