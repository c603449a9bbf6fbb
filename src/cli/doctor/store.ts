import { watchSettings } from '../../config/settings.ts';
import { currentFaults } from '../../query/store-warnings.ts';
import { readRegistration } from '../../registry/registrations.ts';
import { describeFault } from '../../store/file/faults.ts';
import { FileStore } from '../../store/file/file-store.ts';
import { errorMessage } from '../../support/errors.ts';
import { listFolder } from '../../support/files.ts';
import { plural, shorten } from '../../support/format.ts';
import { createMask, type Mask } from '../../support/mask.ts';
import { projectDataFolder, projectsFolder } from '../../support/paths.ts';
import { DAY } from '../../support/time.ts';
import { type Finding, failed, passed, warned } from './finding.ts';

const CHECK = 'Stored runs';

/** Reads the current runs of every project from end to end, and names what is lost or damaged. */
export async function checkStore({ config }: { config?: string } = {}): Promise<Finding[]> {
  const settings = watchSettings(config);
  settings.close();
  const mask = createMask(settings.value.secrets.patterns);
  const findings: Finding[] = [];
  let runs = 0;
  let folder = projectsFolder();
  try {
    for (const id of listFolder(folder)) {
      folder = projectDataFolder(id);
      const files = new FileStore(id);
      runs += await readCurrentRuns(files);
      findings.push(...findingsOf(id, files, mask));
    }
  } catch (error) {
    findings.push(failed(CHECK, errorMessage(error), `Make ${folder} readable, or remove it.`));
  }
  return findings.length > 0 ? findings : [passed(CHECK, `${plural(runs, 'current run')}, and nothing lost`)];
}

async function readCurrentRuns(files: FileStore): Promise<number> {
  const runs = await files.listRuns({ latest: true, since: Date.now() - DAY });
  for (const run of runs) for await (const _chunk of files.readChunks(run, 0));
  return runs.length;
}

function findingsOf(projectId: string, files: FileStore, mask: Mask): Finding[] {
  const project = readRegistration(projectId)?.name ?? projectId;
  return currentFaults(projectId, files).map((fault) => {
    const { what, fix } = describeFault(
      fault,
      fault.tag && shorten(mask(fault.tag).replace(/\s+/g, ' '), 60),
    );
    return warned(CHECK, `${project}: ${what}`, fix);
  });
}
