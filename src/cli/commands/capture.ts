import { realpathSync } from 'node:fs';
import { ControlServer } from '../../capture/control-server.ts';
import { notify } from '../../capture/notify.ts';
import { defaultTag, Recorder, type Recording } from '../../capture/recorder.ts';
import { shareIfAsked } from '../../capture/sharing.ts';
import { Wrapper } from '../../capture/wrapper.ts';
import type { RunStart } from '../../store/types.ts';
import { UsageError } from '../../support/errors.ts';
import { unlessMissing } from '../../support/files.ts';
import { inheritedDescriptors } from '../../system/descriptors.ts';
import { exitLike } from '../../system/exit-like.ts';
import { chooseProject } from '../choose-project.ts';
import type { CaptureFlags } from '../flags/capture.ts';

const NOWHERE: Recording = { id: '', write() {}, end() {} };

export async function run(flags: CaptureFlags, command: string[]): Promise<void> {
  if (!command[0]) throw new UsageError('-- needs a command to capture, such as: devtap -- npm test');
  const options = { command, extraDescriptors: inheritedDescriptors(), quiet: flags.quiet === true };
  const filtered = await filterOf(flags);

  const folder = unlessMissing(() => realpathSync.native('.'));
  if (folder === undefined) {
    notify('The working folder no longer exists, so this run is not recorded.');
    exitLike(await new Wrapper({ ...options, startRecording: () => NOWHERE }).run());
  }

  const project = await chooseProject(flags);
  const shipping = await shareIfAsked(project, flags);
  const onRecreated = () => control.listen();
  const recorder = new Recorder(project, { debounceMs: flags.debounce, shipping, onRecreated });
  const wrapper = new Wrapper({ ...options, startRecording: () => filtered(recorder.start(start)) });
  const control: ControlServer = new ControlServer({
    answer: (request) => wrapper.answer(request),
    onError: recorder.onError,
  });
  const start: RunStart = {
    kind: 'command',
    tag: flags.tag ?? defaultTag(command, folder, project),
    explicitTag: flags.tag !== undefined,
    command,
    folder,
    maxLines: flags.maxLines,
    controlSocket: control.path,
  };

  const end = await wrapper.run();
  await control.close();
  await shipping?.finish();
  exitLike(end);
}

async function filterOf({ filterRegex, filterInvert = false }: CaptureFlags) {
  if (filterRegex === undefined) {
    if (filterInvert) throw new UsageError('--filter-invert needs --filter-regex <regex>.');
    return (recording: Recording) => recording;
  }
  const { compileFilter, FilteredRecording } = await import('../../capture/line-filter.ts');
  const rule = {
    regex: compileFilter(filterRegex),
    invert: filterInvert,
    onGiveUp: (reason: string) => notify(`${reason} Every line is kept from here on.`),
  };
  return (recording: Recording) => new FilteredRecording(recording, rule);
}
