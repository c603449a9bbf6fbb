import { readdir, readFile, readlink } from 'node:fs/promises';
import { outputOf } from './output-of.ts';
import { listListeners } from './ports.ts';
import { listProcesses } from './process-table.ts';

export interface PortHolder {
  pid: number;
  command?: string;
}

/** Who listens on a port. Undefined when nobody does, or another user. */
export async function holderOf(port: number): Promise<PortHolder | undefined> {
  if (process.platform === 'darwin') {
    const fields = await outputOf('/usr/sbin/lsof', ['-nP', `-iTCP:${port}`, '-sTCP:LISTEN', '-Fpc']);
    const [, pid, command] = fields.match(/^p(\d+)\nc(.*)/) ?? [];
    return pid ? { pid: Number(pid), command } : undefined;
  }
  const listener = (await listListeners()).find((candidate) => candidate.port === port);
  if (!listener) return undefined;
  return process.platform === 'win32' ? { pid: Number(listener.id) } : holderOfSocket(listener.id);
}

async function holderOfSocket(inode: string): Promise<PortHolder | undefined> {
  // Newest first, since the holder is most often a dev server that was left running.
  for (const { pid } of listProcesses().sort((a, b) => (b.start ?? 0) - (a.start ?? 0))) {
    const descriptors = await readdir(`/proc/${pid}/fd`).catch(() => []);
    const files = await Promise.all(
      descriptors.map((fd) => readlink(`/proc/${pid}/fd/${fd}`).catch(() => '')),
    );
    if (!files.includes(`socket:[${inode}]`)) continue;
    const words = await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => '');
    return { pid, command: words.replace(/[\0\s]+/g, ' ').trim() };
  }
  return undefined;
}
