import { lstatSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { freeBytes } from '../../store/file/faults.ts';
import { errorCode, errorMessage } from '../../support/errors.ts';
import { listFolder, remove, writeFileAtomic } from '../../support/files.ts';
import { formatBytes, quoteCommand } from '../../support/format.ts';
import { dataFolder } from '../../support/paths.ts';
import { sum } from '../../support/values.ts';
import { Pty } from '../../system/terminal/pty.ts';
import { LOW_DISK_BYTES } from '../disk.ts';
import { shortPath } from '../setup/report.ts';
import { type Finding, failed, passed, warned } from './finding.ts';

const OLDEST_NODE = '20.19';

export function checkNode(version = process.versions.node): Finding {
  const isTooOld = version.localeCompare(OLDEST_NODE, 'en', { numeric: true }) < 0;
  return isTooOld
    ? failed(
        'Node',
        `${version} is too old`,
        `Install Node ${OLDEST_NODE} or later, then run: devtap install`,
      )
    : passed('Node', `${version} at ${process.execPath}`);
}

export function checkDataFolder(): Finding {
  const check = 'Data folder';
  const folder = dataFolder();
  const name = shortPath(folder);
  try {
    for (const part of ['', 'instances', 'projects']) tryWriting(join(folder, part));
  } catch (error) {
    const isFull = errorCode(error) === 'ENOSPC' || errorCode(error) === 'EDQUOT';
    const mend = isFull ? 'Free some space' : `Make ${folder} and all in it writable`;
    const fix = `${mend}, or set DEVTAP_HOME and run: devtap install`;
    return failed(check, `${name} cannot be written (${errorMessage(error)})`, fix);
  }
  if (process.platform !== 'win32' && statSync(folder).mode & 0o077) {
    return failed(check, `other users can open ${name}`, `Run: ${quoteCommand(['chmod', '700', folder])}`);
  }
  const holds = `${name} holds ${formatBytes(sizeOf(folder))}`;
  const free = freeBytes(folder);
  if (free === null) return passed(check, holds);
  const detail = `${holds}; ${formatBytes(free)} are free`;
  return free < LOW_DISK_BYTES
    ? warned(check, detail, 'Free some space, for a start with: devtap gc')
    : passed(check, detail);
}

function tryWriting(folder: string): void {
  const probe = join(folder, `.doctor-${process.pid}`);
  writeFileAtomic(probe, 'probe');
  remove(probe);
}

function sizeOf(path: string): number {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return sum(listFolder(path).map((name) => sizeOf(join(path, name))));
}

export function checkTerminalModule(): Finding {
  const check = 'Terminal';
  if (process.platform === 'win32') return passed(check, 'commands run on pipes, as always on Windows');
  return Pty.isAvailable()
    ? passed(check, 'commands get a pseudo-terminal')
    : warned(
        check,
        '@lydell/node-pty does not load, so commands run on pipes and may lose their colours',
        'Install devtap again, with its optional dependencies.',
      );
}
