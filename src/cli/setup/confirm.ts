import { createInterface } from 'node:readline/promises';
import { UserError } from '../../support/errors.ts';

/** Asks each question on the terminal, and gives the positions of those that got a yes. */
export async function confirmEach(questions: string[]): Promise<number[]> {
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  const cancelled = new AbortController();
  prompt.once('close', () => cancelled.abort());
  const agreed: number[] = [];
  try {
    for (const [index, question] of questions.entries()) {
      const answer = await prompt.question(`${question} [Y/n] `, { signal: cancelled.signal });
      if (/^(y|yes)?$/i.test(answer.trim())) agreed.push(index);
    }
    return agreed;
  } catch {
    process.stderr.write('\n');
    throw new UserError('cancelled. Nothing was changed.');
  } finally {
    prompt.close();
  }
}
