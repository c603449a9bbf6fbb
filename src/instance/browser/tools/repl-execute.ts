import { Script } from 'node:vm';
import * as z from 'zod';
import { errorMessage, UserError } from '../../../support/errors.ts';
import { SECOND, within } from '../../../support/time.ts';
import { defineTool, MAX_WAIT_MS } from '../../../tools/tool.ts';
import type { LiveContext } from '../../context.ts';
import { connectedTab, sessionArgument } from './choose-tab.ts';

export const replExecute = defineTool({
  name: 'repl_execute',
  description: 'Runs JavaScript in a tab. Returns the value of an expression or of `return`; `await` works.',
  input: {
    code: z.string().min(1),
    session_id: sessionArgument,
    timeout_ms: z
      .int()
      .min(1)
      .max(MAX_WAIT_MS)
      .default(10_000)
      .describe(`Default 10000, max ${MAX_WAIT_MS}.`),
  },
  annotations: { readOnlyHint: false, destructiveHint: true, openWorldHint: true },
  live: true,
  async run({ code, session_id, timeout_ms }, context: LiveContext) {
    const { source, isExpression } = toFunction(code);
    const tab = await connectedTab(context, session_id);
    const outcome = await tab.evaluate(source, timeout_ms);
    if (!outcome) {
      const devtools = context.instance.browser.headless.use(tab.id)?.devtools;
      const isStuck = devtools && !(await tab.evaluate('async () => {}', SECOND));
      if (isStuck)
        await within(
          SECOND,
          devtools.send('Runtime.terminateExecution').catch(() => {}),
        );
      const fate = isStuck ? 'It blocked the page, and was stopped.' : 'It may still be running in the page.';
      throw new UserError(
        `The code did not finish within ${timeout_ms} ms. ${fate} Raise timeout_ms if it needs longer.`,
      );
    }
    if (outcome.failed) {
      const { frames } = await tab.load.stacks.map(outcome.stack);
      const inCode = outcome.stack?.match(/(?:<anonymous>|\/evaluate\/[\w-]+):(\d+):\d+\)?$/m)?.[1];
      const place = inCode ? [`at line ${Number(inCode) - linesBefore(outcome.stack)} of the code`] : [];
      return { text: [outcome.text, ...frames, ...place].join('\n    '), isError: true };
    }
    const needsReturn = !isExpression && outcome.text === 'undefined' && !/\breturn\b/.test(code);
    return {
      text: needsReturn ? 'undefined (statements give a value only with `return`)' : outcome.text || '""',
    };
  },
});

/** `new Function` puts two lines of its own before the source. */
const linesBefore = (stack = '') => (stack.includes('/evaluate/') ? 0 : 2);

/** The code is only parsed here, never run. */
function toFunction(code: string): { source: string; isExpression: boolean } {
  const expression = `async () => (${code.trimEnd().replace(/;$/, '')}\n)`;
  const statements = `async () => {${code}\n}`;
  if (!syntaxErrorIn(expression)) return { source: expression, isExpression: true };
  const error = syntaxErrorIn(statements);
  if (error) throw new UserError(`SyntaxError: ${error}. Correct the code, and call again.`);
  return { source: statements, isExpression: false };
}

function syntaxErrorIn(source: string): string | undefined {
  try {
    new Script(source);
    return undefined;
  } catch (error) {
    return errorMessage(error);
  }
}
