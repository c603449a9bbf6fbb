import { execFile, execFileSync } from 'node:child_process';
import { chmodSync, chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from '../../support/processes.ts';

export const PASSWORD = 'p@ss/w0rd-of-the-tests';

const DEBIAN_FOLDER = '/usr/lib/postgresql';
const debianFolders = existsSync(DEBIAN_FOLDER)
  ? readdirSync(DEBIAN_FOLDER).map((version) => join(DEBIAN_FOLDER, version, 'bin'))
  : [];
const BIN = [...debianFolders, ...process.env.PATH.split(delimiter)].find((folder) =>
  ['initdb', 'pg_ctl'].every((program) => existsSync(join(folder, program))),
);

/** Why the tests that need a server are skipped, if they are. */
export const NO_POSTGRES = BIN ? '' : 'PostgreSQL is not installed';

/** A PostgreSQL of its own, in a temporary folder and on a free loopback port. */
export class Postgres {
  readonly folder = mkdtempSync(join(tmpdir(), 'devtap-postgres-'));
  /** Self-signed, for the name `localhost`. Only there with `tls`. */
  readonly certificate = join(this.folder, 'server.crt');
  port = 0;
  readonly #data = join(this.folder, 'data');
  /** PostgreSQL refuses to run as root. */
  readonly #user = process.getuid?.() === 0 ? idsOf('nobody') : {};
  #settings: string[] = [];
  #databases = 0;

  /** `durable` keeps the flushes to disk that a real server makes. */
  static async create({ tls = false, durable = false } = {}): Promise<Postgres> {
    const server = new Postgres();
    await server.#initialise(tls, durable);
    await server.start();
    return server;
  }

  url(database = 'postgres'): string {
    return `postgres://devtap:${encodeURIComponent(PASSWORD)}@127.0.0.1:${this.port}/${database}`;
  }

  /** Returns the URL of a new, empty database. */
  async database(): Promise<string> {
    const name = `test_${++this.#databases}`;
    await sql(this.url(), `CREATE DATABASE ${name}`);
    return this.url(name);
  }

  async start(): Promise<void> {
    const options = this.#settings.map((setting) => `-c ${setting}`).join(' ');
    await this.#run(join(BIN, 'pg_ctl'), 'start', '-D', this.#data, '-l', 'server.log', '-o', options);
  }

  /** As in a crash: connections break in the middle of whatever they do. */
  async stop(): Promise<void> {
    await this.#run(join(BIN, 'pg_ctl'), 'stop', '-D', this.#data, '-m', 'immediate');
  }

  async remove(): Promise<void> {
    await this.stop().catch(() => {});
    rmSync(this.folder, { recursive: true, force: true });
  }

  async #initialise(tls: boolean, durable: boolean): Promise<void> {
    if (this.#user.uid) chownSync(this.folder, this.#user.uid, this.#user.gid);
    writeFileSync(join(this.folder, 'password'), PASSWORD, { mode: 0o644 });
    const options = '-U devtap --pwfile=password -A scram-sha-256 -E UTF8 --no-locale --no-sync';
    await this.#run(join(BIN, 'initdb'), '-D', this.#data, ...options.split(' '));
    this.port = await freePort();
    this.#settings = [`port=${this.port}`, 'listen_addresses=127.0.0.1', "unix_socket_directories=''"];
    if (!durable) this.#settings.push('fsync=off', 'shared_buffers=16MB');
    if (!tls) return;

    const key = join(this.folder, 'server.key');
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost';
    await this.#run('openssl', ...request.split(' '), '-keyout', key, '-out', this.certificate);
    chmodSync(key, 0o600);
    this.#settings.push('ssl=on', `ssl_cert_file=${this.certificate}`, `ssl_key_file=${key}`);
  }

  #run(program: string, ...args: string[]) {
    return promisify(execFile)(program, args, {
      ...this.#user,
      cwd: this.folder,
      env: { PATH: process.env.PATH },
    });
  }
}

export async function sql(url: string, text: string, values = undefined) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

function idsOf(user: string) {
  const id = (flag: string) => Number(execFileSync('id', [flag, user]));
  return { uid: id('-u'), gid: id('-g') };
}
