import { spawn } from 'node:child_process';
import { ensureRegistered } from '../../registry/registrations.ts';
import { RunWriter } from '../../store/file/run-writer.ts';
import { quoteCommand } from '../../support/format.ts';
import { chooseProject } from '../choose-project.ts';
import type { CaptureFlags } from '../flags/capture.ts';

export async function run(flags: CaptureFlags, command: string[]): Promise<void> {
  const project = await chooseProject(flags);
  const writer = new RunWriter(
    project.id,
    {
      kind: 'command',
      tag: flags.tag ?? quoteCommand(command),
      explicitTag: flags.tag !== undefined,
      command,
      folder: process.cwd(),
    },
    { onError: console.error },
  );
  ensureRegistered(project);
  const child = spawn(command[0] ?? '', command.slice(1), { stdio: ['inherit', 'pipe', 'pipe'] });
  for (const stream of ['stdout', 'stderr'] as const)
    child[stream].on('data', (data) => writer.write(stream, data)).pipe(process[stream]);
  child.on('close', (code) => {
    process.exitCode = code ?? 1;
    writer.end({ reason: 'exited', exitCode: code ?? 1 });
  });
}
