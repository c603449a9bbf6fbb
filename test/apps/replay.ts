// Plays a recording to the pure parts of a drain, on the recording's clock.
import { RunScanner } from '../../src/digest/index.ts';
import { answerOf } from '../../src/query/drain/answer.ts';
import { withoutRunOutput } from '../../src/query/edits/own-output.ts';
import { editsInDoubt } from '../../src/query/edits/unseen.ts';
import { judgeRuns } from '../../src/query/state/judge.ts';
import { DEFAULT_WAIT_MS, waitUntil } from '../../src/query/state/wait.ts';
import { createMask } from '../../src/support/mask.ts';
import { CALLS } from '../digest/support.ts';
import type { Answers } from './judge.ts';

const ROOM = { chars: 6_000, bytes: Infinity, lines: Infinity };
const STEP_MS = 50;

/** The answers of each cycle. */
export function replay({ runs, edits, probes, calls }): Answers[] {
  const mask = createMask();
  const players = runs.map((run) => ({
    ...run,
    scanner: new RunScanner({ mask, kind: run.kind }),
    played: 0,
    hasEnded: false,
  }));
  const marks = {};
  const cleared = {};
  let reader = { marks };

  const runsAt = (now: number) => {
    const started = players.filter(({ startedAt }) => startedAt <= now);
    for (const player of started) {
      for (; player.chunks[player.played]?.[0] <= now; player.played++) {
        const [time, stream, text] = player.chunks[player.played];
        player.scanner.push({ time, stream, data: Buffer.from(text) });
      }
      if (player.end?.time <= now && !player.hasEnded) player.scanner.end(player.end);
      player.hasEnded = player.end?.time <= now;
    }
    const past = ({ startedAt, end, hasEnded, scanner }) => ({
      startedAt,
      end: hasEnded ? end : undefined,
      summary: scanner.summary(),
    });
    return [...new Set(started.map(({ tag }) => tag))].map((tag) => {
      const [latest, ...earlier] = started.filter((player) => player.tag === tag).reverse();
      const previous = earlier
        .slice(0, 1)
        .filter(({ end }) => end.exitCode !== 0)
        .map(past);
      const facts = { id: latest.id, label: tag, kind: latest.kind, isLocal: true, droppedBytes: 0 };
      return { ...facts, ...past(latest), previous, mark: marks[tag], hiddenThrough: cleared[tag] ?? 0 };
    });
  };

  const answers: Answers[] = [];
  for (const { cycle, step, time, answeredAt } of calls) {
    const made = edits.filter((edit) => edit.time <= time);
    // A recheck's requests take as long as they did. A drain decides for itself how long to wait.
    let now =
      step === 'clear' || probes.some((probe) => probe.time >= time && probe.time <= answeredAt)
        ? answeredAt
        : time;
    while (now < Math.min(time + DEFAULT_WAIT_MS, answeredAt) && waitUntil(runsAt(now), made, now) > now)
      now += STEP_MS;
    const scanned = runsAt(Math.min(now, answeredAt));
    if (step === 'clear') {
      for (const { label, summary } of scanned) cleared[label] = summary.lineCount;
      continue;
    }
    const sent = probes.filter(({ endTime }) => endTime <= now);
    const saved = withoutRunOutput(made, scanned);
    const view = {
      runs: judgeRuns(scanned, { edits: saved, probes: sent, now }),
      ...editsInDoubt(scanned, saved, sent, now),
    };
    const answer = answerOf(view, { value: reader }, { room: ROOM, replay: false, now, calls: CALLS });
    for (const { id, label } of scanned) marks[label] = answer.marks.get(id) ?? marks[label];
    reader = { ...reader, ...answer.told };
    answers[cycle] = { ...answers[cycle], [step]: answer.text };
  }
  return answers;
}
