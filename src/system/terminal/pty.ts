import { closeSync, constants, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ReadStream, WriteStream } from 'node:tty';
import { descriptorSource, type OnChunk, type OutputSource } from '../output-source.ts';

/**
 * node-pty's native part. Its JavaScript drops output at the command's end, cannot pass a stdin through and
 * edits the environment, so only these two calls are used.
 */
interface NativePty {
  open(columns: number, rows: number): { master: number; slave: number; pty: string };
  resize(master: number, columns: number, rows: number): void;
}

type Size = [columns: number, rows: number];

/** A pseudo-terminal, by default of the same size as the user's. */
export class Pty {
  readonly path: string;
  readonly master: number;
  /** While this is open the master sees no hang-up, on which Node would stop reading with output left. */
  readonly slave: number;
  readonly #native: NativePty;
  #size: Size;

  /** Undefined on Windows, when node-pty is not installed, or when the system has no terminal to spare. */
  static open(size?: Size): Pty | undefined {
    if (process.platform === 'win32') return undefined;
    try {
      return new Pty(loadNativePty(), size ?? userSize());
    } catch {
      return undefined;
    }
  }

  static isAvailable(): boolean {
    try {
      const { master, slave } = loadNativePty().open(80, 24);
      for (const fd of [master, slave]) closeSync(fd);
      return true;
    } catch {
      return false;
    }
  }

  private constructor(native: NativePty, size: Size) {
    const { master, slave, pty } = native.open(...size);
    this.#native = native;
    this.#size = size;
    this.path = pty;
    this.master = master;
    // It is opened again, as node-pty's descriptor is non-blocking and would leak into children.
    this.slave = openSync(pty, constants.O_RDWR | constants.O_NOCTTY);
    closeSync(slave);
  }

  read(onChunk: OnChunk): OutputSource {
    return descriptorSource(this.master, onChunk, (options) => new ReadStream(this.master, options));
  }

  /** True when the size has changed. */
  followUserSize(): boolean {
    try {
      const size = userSize();
      if (size.join() === this.#size.join()) return false;
      this.#size = size;
      this.#native.resize(this.master, ...size);
      return true;
    } catch {
      // One of the two terminals has been closed.
      return false;
    }
  }

  /**
   * Extends a child's `stdio` so that it does not inherit the master, which would keep the terminal from ever
   * hanging up. Node cannot close a descriptor in a child, only put another in its place.
   */
  hideMaster<Entry>(stdio: Entry[], placeholder: number): (Entry | number | 'ignore')[] {
    const length = Math.max(stdio.length, this.master + 1);
    return Array.from({ length }, (_, fd) => (fd === this.master ? placeholder : (stdio[fd] ?? 'ignore')));
  }
}

function loadNativePty(): NativePty {
  const nodePty = createRequire(import.meta.url).resolve('@lydell/node-pty');
  return createRequire(nodePty)(`@lydell/node-pty-${process.platform}-${process.arch}/pty.node`);
}

/** From a new stream, as `process.stdout` misses changes that happen while the job is suspended. */
function userSize(): Size {
  const screen = new WriteStream(1);
  const size = screen.getWindowSize();
  screen.destroy();
  return size;
}
