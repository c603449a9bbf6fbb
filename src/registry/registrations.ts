import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { errorMessage } from '../support/errors.ts';
import { createFileAtomic, listFolder, readJson, remove, writeFileAtomic } from '../support/files.ts';
import { dataFolder } from '../support/paths.ts';
import { isRecord } from '../support/values.ts';
import { type Liveness, livenessOf, ownIdentity } from '../system/process-identity.ts';
import type { ProjectIdentity } from './identity.ts';

const VERSION = 1;
const TORN = 'not valid JSON';

/** The fields that are there only while an instance runs. */
interface LiveFields {
  pid: number;
  /** With `pid`, these tell the instance from a later process with the same number. */
  pid_realm?: string;
  pid_start?: number;
  port: number;
  socket: string;
  started_at: string;
  /** The socket for `devtap up`, `down` and attached terminals. Earlier releases have none. */
  control?: string;
  /** It has no terminal of its own. */
  background?: boolean;
}

/** The live fields that do not follow from the process itself. */
export type InstanceAddress = Omit<LiveFields, 'pid' | 'pid_realm' | 'pid_start'>;

export type Registration = ProjectIdentity & { version: number } & Partial<LiveFields>;

export type LiveRegistration = Registration & LiveFields;

export interface Registry {
  registrations: Registration[];
  /** Files that were skipped, each with the reason. */
  skipped: { file: string; reason: string }[];
}

export function registryFolder(): string {
  return join(dataFolder(), 'instances');
}

const pathOf = (id: string) => join(registryFolder(), `${id}.json`);

export function readRegistry(): Registry {
  const registry: Registry = { registrations: [], skipped: [] };
  for (const name of listFolder(registryFolder()).sort()) {
    if (name.startsWith('.')) continue;
    const file = join(registryFolder(), name);
    const read = name.endsWith('.json')
      ? readRegistrationFile(name.slice(0, -'.json'.length))
      : 'not a devtap registration';
    if (typeof read === 'string') registry.skipped.push({ file, reason: read });
    else if (read) registry.registrations.push(read);
  }
  return registry;
}

export function readRegistration(id: string): Registration | undefined {
  const read = readRegistrationFile(id);
  return typeof read === 'string' ? undefined : read;
}

/** Whether the file is not valid JSON. The project's instance, or else its next command, rewrites it. */
export function isTorn(id: string): boolean {
  return readRegistrationFile(id) === TORN;
}

export function hasLiveFields(registration: Registration): registration is LiveRegistration {
  return Number.isInteger(registration.pid) && typeof registration.socket === 'string';
}

/** Only a hint: whether an instance is the right one is for its handshake to say. */
export function instanceLiveness({ pid, pid_realm, pid_start }: Registration): Liveness {
  return pid === undefined || pid <= 0 ? 'gone' : livenessOf({ pid, realm: pid_realm, start: pid_start });
}

/** The registration of a project's instance, if that is known to be running on this machine. */
export function runningInstance(id: string): LiveRegistration | undefined {
  const registration = readRegistration(id);
  const isRunning = registration && hasLiveFields(registration) && instanceLiveness(registration) === 'alive';
  return isRunning ? registration : undefined;
}

export function describeGoneFolder({ name, directory }: ProjectIdentity): string {
  return `The folder of ${name} no longer exists: ${directory} was moved, renamed or deleted.`;
}

export function isFolderGone(project: ProjectIdentity): boolean {
  return project.session === undefined && !existsSync(project.directory);
}

/** Makes a project known to hubs, without touching what its instance has written. */
export function ensureRegistered(project: ProjectIdentity): void {
  const path = pathOf(project.id);
  if (readJson(path) !== undefined) return;
  if (!createFileAtomic(path, serialise(project)) && readJson(path) === undefined) register(project);
}

/** Writes a project's registration: with the live fields of this process, or with none. */
export function register(project: ProjectIdentity, live?: InstanceAddress) {
  const { pid, realm, start } = ownIdentity();
  writeFileAtomic(
    pathOf(project.id),
    serialise(project, live && { pid, pid_realm: realm, pid_start: start, ...live }),
  );
}

export function unregister(id: string): void {
  remove(pathOf(id));
}

function serialise({ id, name, directory, session }: ProjectIdentity, live?: LiveFields): string {
  return `${JSON.stringify({ version: VERSION, id, name, directory, session, ...live }, null, 2)}\n`;
}

/** The registration, or why its file cannot be used, or undefined when there is no file. */
function readRegistrationFile(id: string): Registration | string | undefined {
  let value: unknown;
  try {
    value = readJson(pathOf(id));
  } catch (error) {
    return errorMessage(error);
  }
  if (value === undefined) return existsSync(pathOf(id)) ? TORN : undefined;
  if (isRecord(value) && typeof value.version === 'number' && value.version > VERSION) {
    return `written by a later devtap (format ${value.version}); upgrade this one`;
  }
  return isRegistration(value) && value.id === id ? value : 'not a devtap registration';
}

function isRegistration(value: unknown): value is Registration {
  return (
    isRecord(value) &&
    value.version === VERSION &&
    [value.id, value.name, value.directory].every((field) => typeof field === 'string')
  );
}
