import { Bot, Copy } from 'lucide-preact';
import { useState } from 'preact/hooks';
import { formatBytes, formatClock, formatDuration } from '../../support/format.ts';
import { parseJson } from '../../support/values.ts';
import type { Call } from '../protocol.ts';
import { copy } from './actions.ts';
import { Button, Command, Dot, Empty } from './parts.tsx';

const GIST_LINES = 60;

/** What the agent was told: each reader's calls, newest first, beside the chosen one's answer. */
export function AgentCalls({ calls }: { calls: Call[] }) {
  const [chosenId, setChosenId] = useState<string>();
  const newestFirst = calls.toReversed();
  const chosen = newestFirst.find(({ id }) => id === chosenId) ?? newestFirst[0];
  if (!chosen) {
    return (
      <Empty icon={Bot} title="No agent has asked yet">
        <p>
          Each call about this project appears here, with the very answer that the agent got. To connect your
          AI client:
        </p>
        <Command text="devtap install" />
      </Empty>
    );
  }
  const readers = [...new Set(newestFirst.map(({ reader }) => reader))];
  const onKeyDown = (event: KeyboardEvent & { currentTarget: HTMLElement }) => {
    const step = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const buttons = [...(event.currentTarget.closest('nav')?.querySelectorAll<HTMLElement>('button') ?? [])];
    buttons[buttons.indexOf(event.currentTarget) + step]?.focus();
  };
  return (
    <div class="calls">
      <nav aria-label="Calls">
        {readers.map((reader) => (
          <section key={reader}>
            <h2 title={reader}>
              <Bot />
              <span>{reader}</span>
            </h2>
            {newestFirst
              .filter((call) => call.reader === reader)
              .map((call) => (
                <button
                  type="button"
                  key={call.id}
                  aria-current={call === chosen}
                  tabIndex={call === chosen ? 0 : -1}
                  onFocus={() => setChosenId(call.id)}
                  onClick={() => setChosenId(call.id)}
                  onKeyDown={onKeyDown}
                >
                  <strong>{call.tool}</strong>
                  {call.isError && <Dot tone="failing" />}
                  <time>{formatClock(call.time)}</time>
                  <span>{gistOf(call.answer) || 'Nothing to report'}</span>
                </button>
              ))}
          </section>
        ))}
      </nav>
      <Answer call={chosen} />
    </div>
  );
}

export function Answer({ call }: { call: Call }) {
  const { tool, args, answer, reader, time, durationMs, isError } = call;
  const size = formatBytes(new TextEncoder().encode(answer).length);
  const facts = [
    reader,
    formatClock(time),
    `took ${formatDuration(durationMs)}`,
    size,
    isError && 'an error',
  ];
  return (
    <article class="answer" aria-label="The answer">
      <header>
        <h2>
          {tool} <span>{args}</span>
        </h2>
        <p>{facts.filter(Boolean).join(' · ')}</p>
        <Button icon={Copy} label="Copy the answer" onClick={() => copy(answer, 'Copied the answer')} />
      </header>
      <pre>
        {(answer.replace(/^[[{].*/, indentJson) || 'Nothing to report.')
          .split(/(?<=\n)/)
          .map((line, index) => (
            <span key={index} class={lookOf(line)}>
              {line}
            </span>
          ))}
      </pre>
    </article>
  );
}

/** The lines by which devtap itself speaks, so that they stand out from what it quotes. */
const LOOKS = {
  heading: /^\[devtap: /,
  failing: /^still failing:/,
  unchecked: /^(?:not rechecked|could not check):/,
  fine: /^fixed:/,
  quiet: /^(?:… |Left out: |cursor: |\(project: )/,
};

const lookOf = (line: string) =>
  `line ${Object.entries(LOOKS).find(([, pattern]) => pattern.test(line))?.[0] ?? ''}`;

/** An answer in one line. A run's heading alone would say nothing, so its first error or else its first line follows. */
export function gistOf(answer: string): string {
  const [first = '', ...rest] = answer.split('\n', GIST_LINES).filter((line) => line.trim());
  const tag = first.match(/^\[devtap: (.*)\] /)?.[1];
  const telling = rest.find((line) => /^\S.*(?:error|exception)\b|^error\b/i.test(line)) ?? rest[0];
  if (!tag || !telling) return first.slice(0, 200);
  return `${telling.includes(`: ${tag}: `) ? '' : `${tag}: `}${telling.trim()}`.slice(0, 200);
}

function indentJson(line: string): string {
  const value = parseJson(line);
  return value === undefined ? line : JSON.stringify(value, null, 2);
}
