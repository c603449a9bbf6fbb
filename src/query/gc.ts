import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ProjectIdentity } from '../registry/identity.ts';
import {
  ensureRegistered,
  instanceLiveness,
  isFolderGone,
  readRegistration,
  unregister,
} from '../registry/registrations.ts';
import { sweepSockets } from '../registry/socket.ts';
import { EventLog } from '../store/event-log.ts';
import { isSweepDue, sweepRuns } from '../store/file/retention.ts';
import { runsFolder } from '../store/file/run-file.ts';
import { sweepReaders } from '../store/readers.ts';
import type { SweepReport } from '../store/types.ts';
import { listFolder } from '../support/files.ts';
import { projectsFolder } from '../support/paths.ts';

export interface GcReport extends SweepReport {
  /** Projects that are no longer listed. */
  projects: number;
}

/** Applies retention to every project on this machine, and removes what killed processes left. */
export async function collectGarbage({ onlyDue = false } = {}): Promise<GcReport> {
  const report = { runs: 0, bytes: 0, projects: 0 };
  for (const id of listFolder(projectsFolder())) {
    if (onlyDue && !isSweepDue(id)) continue;
    const { runs, bytes } = sweepRuns(id);
    report.runs += runs;
    report.bytes += bytes;
    sweepReaders(id);
    new EventLog(id).sweep();
    const registration = readRegistration(id);
    if (registration && instanceLiveness(registration) === 'gone' && forgetIfUnused(registration))
      report.projects++;
    await nextTurn();
  }
  await sweepSockets();
  return report;
}

/** Unregisters a project that has no runs left, or whose folder is gone. */
export function forgetIfUnused(project: ProjectIdentity): boolean {
  const isUsed = () => listFolder(runsFolder(project.id)).length > 0 && !isFolderGone(project);
  if (isUsed()) return false;
  unregister(project.id);
  // A command that started just now may have seen the registration, and so not have written one.
  if (!isUsed()) return true;
  ensureRegistered(project);
  return false;
}
