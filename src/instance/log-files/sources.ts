import { type ProjectConfig, readProjectConfig } from '../../config/project-config.ts';
import { DAY } from '../../support/time.ts';
import { findLogs } from './find-logs.ts';

const WELL_KNOWN = { laravel: 'storage/logs/*.log', rails: 'log/development.log' };
/** A well-known log that has not grown for this long is not worth an instance. */
const ABANDONED_AFTER_MS = 7 * DAY;

/** The paths and globs to follow, by tag. The well-known ones come last. */
export function logSources(configured: ProjectConfig['logFiles']): [tag: string, patterns: string[]][] {
  const wellKnown = Object.entries(WELL_KNOWN).filter(([tag]) => !(tag in configured));
  return [...Object.entries(configured), ...wellKnown].flatMap(([tag, paths]) =>
    paths === false ? [] : [[tag, [paths].flat()]],
  );
}

/** Whether an instance would have a log to follow in this project. */
export async function hasLogFiles(directory: string): Promise<boolean> {
  let configured: ProjectConfig['logFiles'] = {};
  try {
    configured = readProjectConfig(directory).logFiles;
  } catch {
    // An instance would ignore the broken file too.
  }
  if (Object.values(configured).some(Boolean)) return true;
  const patterns = logSources(configured).flatMap(([, paths]) => paths);
  const [newest] = await findLogs(directory, patterns).catch(() => []);
  return newest !== undefined && Date.now() - newest.modifiedAt < ABANDONED_AFTER_MS;
}
