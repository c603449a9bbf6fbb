import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { instanceLiveness } from '../../src/registry/registrations.ts';
import { endProcessTree } from '../../src/system/process-tree.ts';
import { type ClientOptions, connectClient } from './mcp.ts';
import { until } from './until.ts';

export const ROOT = join(import.meta.dirname, '..', '..');
export const DEVTAP = join(ROOT, 'dist', 'devtap.js');

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string | undefined>;
  /** Written to stdin, which is then closed. */
  input?: string | Buffer;
}

/** A process that a test started, with all that it has printed so far. */
export interface Started {
  child: ChildProcessWithoutNullStreams;
  pid: number;
  stdout: string;
  stderr: string;
  exited: Promise<{ code: number | null; signal: string | null; stdout: string; stderr: string }>;
}

/** A scratch HOME with projects in it. Closing it ends what it started. Tests, benchmarks and the soak share it. */
export class Sandbox {
  readonly root = realpathSync(mkdtempSync(join(tmpdir(), 'devtap-')));
  readonly home = join(this.root, 'home');
  readonly data = join(this.home, '.local', 'share', 'devtap');
  readonly env: Record<string, string> = {
    HOME: this.home,
    USERPROFILE: this.home,
    PATH: process.env.PATH,
    LANG: 'C.UTF-8',
    // Shared, so that not every hub has to compile itself.
    XDG_CACHE_HOME: join(ROOT, 'dist', '.cache'),
    ...(process.platform === 'win32' && { DEVTAP_HOME: this.data, SystemRoot: process.env.SystemRoot }),
  };
  #cleanUps: (() => unknown)[] = [];

  constructor() {
    mkdirSync(this.home);
  }

  /** Writes files below `folder`. Objects become JSON. */
  write(folder: string, files: Record<string, string | Buffer | object>): void {
    for (const [name, content] of Object.entries(files)) {
      const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), isRaw ? content : JSON.stringify(content, null, 2));
    }
  }

  /** Creates a project and returns its folder. */
  project(name: string, files = {}): string {
    const folder = join(this.root, name);
    mkdirSync(join(folder, '.git'), { recursive: true });
    this.write(folder, files);
    return folder;
  }

  /** Writes the user's config file and returns its path. */
  config(content: string | Buffer | object): string {
    this.write(this.home, { '.config/devtap/config.jsonc': content });
    return join(this.home, '.config', 'devtap', 'config.jsonc');
  }

  /** Starts any program. */
  spawn(command: string, args: string[], { cwd = this.home, env, input }: RunOptions = {}): Started {
    const child = spawn(command, args, {
      cwd,
      env: { ...this.env, ...env },
      detached: process.platform !== 'win32',
    });
    const exited = new Promise((resolve, reject) => {
      child.on('error', reject);
      child.on('close', (code, signal) =>
        resolve({ code, signal, stdout: started.stdout, stderr: started.stderr }),
      );
    });
    const started = { child, pid: child.pid, stdout: '', stderr: '', exited } as Started;
    for (const stream of ['stdout', 'stderr']) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        started[stream] += text;
      });
    }
    child.stdin.on('error', () => {});
    if (input !== undefined) child.stdin.end(input);
    const forget = this.defer(() => endProcessTree(child.pid, { graceMs: 3_000 }));
    exited.then(forget, forget);
    return started;
  }

  start(args: string[], options?: RunOptions): Started {
    return this.spawn(process.execPath, [DEVTAP, ...args], options);
  }

  /** Runs devtap to its end. */
  run(args: string[], options?: RunOptions) {
    return this.start(args, { input: '', ...options }).exited;
  }

  /** Starts a project's instance and waits until it has registered. */
  async instance(cwd: string, args: string[] = [], env = {}) {
    const started = this.start(args, { cwd, env });
    const registration = await until('the instance to register', () => {
      if (started.child.exitCode !== null) throw new Error(`The instance exited: ${started.stderr}`);
      return this.registrations().find(({ pid }) => pid === started.pid);
    });
    return Object.assign(started, { registration });
  }

  registrations() {
    const folder = join(this.data, 'instances');
    try {
      const names = readdirSync(folder).filter((name) => /^[^.].*\.json$/.test(name));
      return names.map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')));
    } catch {
      return [];
    }
  }

  /** A real MCP client of `devtap --hub`, or of whatever `args` start. */
  async hub({ args = ['--hub'], cwd = this.home, env = {}, ...options }: Partial<ClientOptions> = {}) {
    const client = await connectClient({
      ...options,
      command: process.execPath,
      args: [DEVTAP, ...args],
      cwd,
      env: { ...this.env, ...env },
    });
    this.defer(client.close);
    return client;
  }

  /** Adds a step to `close`. Call the result to take it back. */
  defer(cleanUp: () => unknown): () => void {
    this.#cleanUps.push(cleanUp);
    return () => {
      this.#cleanUps = this.#cleanUps.filter((other) => other !== cleanUp);
    };
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#cleanUps.splice(0).map(async (cleanUp) => cleanUp()));
    // An instance that a hub started is nobody's child.
    const background = this.registrations().filter(
      (each) => each.background && instanceLiveness(each) === 'alive',
    );
    await Promise.all(background.map(({ pid }) => endProcessTree(pid, { graceMs: 3_000 })));
    rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}
