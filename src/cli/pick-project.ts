import { createInterface } from 'node:readline/promises';
import type { ProjectIdentity } from '../registry/identity.ts';
import { readRegistry } from '../registry/registrations.ts';
import { UsageError } from '../support/errors.ts';
import { formatTable } from '../support/terminal.ts';

/** Asks which of the known projects is meant. */
export async function pickProject(): Promise<ProjectIdentity> {
  const projects = readRegistry().registrations;
  if (!process.stdin.isTTY)
    throw new UsageError('--session pick needs a terminal. Give --session NAME or --dir.');
  if (projects.length === 0) throw new UsageError('there is no project to pick yet. Leave out --session.');

  const menu = projects.map(({ name, directory }, index) => [String(index + 1), name, directory]);
  const prompt = createInterface({ input: process.stdin, output: process.stderr });
  process.stderr.write(`${formatTable(['#', 'PROJECT', 'FOLDER'], menu)}\n`);
  const answer = await prompt.question(`Which project (1-${projects.length})? `).catch(() => '');
  prompt.close();
  if (answer === '') throw new UsageError('no project was picked.');
  const picked = projects[Number(answer) - 1];
  if (!picked) throw new UsageError(`"${answer}" is not on the list. Answer with one of its numbers.`);
  const { id, name, directory, session } = picked;
  return { id, name, directory, session };
}
