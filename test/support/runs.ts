import { resolveProject } from '../../src/registry/identity.ts';
import { ensureRegistered } from '../../src/registry/registrations.ts';
import { RunWriter } from '../../src/store/file/run-writer.ts';

// These write to the data folder that DEVTAP_HOME names: see `useStoreOf`. They save starting a wrapper.

/** Starts a run. Each write is readable at once. */
export function startRun(folder: string, tag: string, { limits = undefined, ...start } = {}): RunWriter {
  const project = resolveProject({ dir: folder });
  const onError = (error) => {
    throw error;
  };
  const writer = new RunWriter(
    project.id,
    { kind: 'command', tag, explicitTag: true, command: [tag], folder, ...start },
    { onError, limits },
  );
  ensureRegistered(project);
  const write = writer.write.bind(writer);
  writer.write = (...args) => {
    write(...args);
    writer.flush();
  };
  return writer;
}

/** Stores a whole run, and returns its id. */
export function storeRun(
  folder: string,
  tag: string,
  output: string | Buffer,
  exitCode = 0,
  options = {},
): string {
  const writer = startRun(folder, tag, options);
  writer.write('stdout', output);
  writer.end({ reason: 'exited', exitCode });
  return writer.id;
}
