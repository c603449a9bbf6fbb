import { expect, test } from 'vitest';
import { sharedSandbox } from '../support/fixtures.ts';
import { restoreDataV2 } from './data-v2.ts';

const box = sharedSandbox();
const { cwd, env } = restoreDataV2(box);
const told = expect.stringContaining('devtap');

// The clients' own files hold these command lines, and outlive any upgrade of devtap.
test.concurrent.for([
  ['Stop', ['--auto-loop', '--max-retries', '5'], { decision: 'block', reason: told }],
  ['AfterAgent', ['--auto-loop', '--max-retries', '5'], { decision: 'block', reason: told }],
  ['Stop', [], { systemMessage: told }],
  ['PostToolUse', [], { hookSpecificOutput: { hookEventName: 'PostToolUse', additionalContext: told } }],
  ['AfterTool', [], { hookSpecificOutput: { hookEventName: 'AfterTool', additionalContext: told } }],
  ['postToolUse', [], { additional_context: told }],
])("drain --event %s %j answers in its client's form", async ([event, flags, answer], { task }) => {
  const input = JSON.stringify({ cwd, session_id: task.id });
  const { code, stdout } = await box.run(['drain', '--event', event, ...flags, '--session', 'shop'], {
    env,
    input,
  });
  expect([code, JSON.parse(stdout)]).toEqual([0, answer]);
});

test('drain --event Test answers with its exit code', async () => {
  expect((await box.run(['drain', '--event', 'Test', '--session', 'shop'], { cwd, env })).code).toBe(1);
});
