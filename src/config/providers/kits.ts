import { dirname, join } from 'node:path';
import { UserError } from '../../support/errors.ts';
import { listFolder } from '../../support/files.ts';
import { listSome } from '../../support/format.ts';
import { didYouMean } from '../../support/suggest.ts';
import { isRecord } from '../../support/values.ts';
import { JsoncDocument } from '../jsonc.ts';
import { entriesOf } from './entries.ts';
import { loadedKitsSchema } from './schema.ts';

export function kitFolder(configPath: string): string {
  return join(dirname(configPath), 'kit.d');
}

/** Files by kit name. */
export function kitFiles(configPath: string): Map<string, string> {
  const folder = kitFolder(configPath);
  const files = listFolder(folder).filter((file) => /^[^.].*\.jsonc?$/i.test(file));
  return new Map(files.sort().map((file) => [file.replace(/\.\w+$/, ''), join(folder, file)]));
}

export function loadedKits(config: JsoncDocument): string[] {
  const kits = config.parse(loadedKitsSchema, ['kits']) ?? [];
  return Array.isArray(kits) ? kits : Object.keys(kits);
}

export function readKit(configPath: string, name: string) {
  const files = kitFiles(configPath);
  const file = files.get(name);
  if (!file) {
    const others =
      files.size > 0 ? ` There are: ${listSome([...files.keys()])}.` : ` Create ${name}.json there.`;
    throw new UserError(
      `there is no kit "${name}" in ${kitFolder(configPath)}.${didYouMean(name, files.keys()) || others}`,
    );
  }
  const document = JsoncDocument.read(file);
  const { description } = isRecord(document.value) ? document.value : {};
  return { file, description: typeof description === 'string' ? description : '', ...entriesOf(document) };
}

export function describeKit(configPath: string, name: string) {
  const { file, description, entries, errors } = readKit(configPath, name);
  const loaded = loadedKits(JsoncDocument.read(configPath)).includes(name);
  return { name, loaded, description, servers: entries.map((entry) => entry.name), file, errors };
}

/** A kit that cannot be read is listed with its error. */
export function listKits(configPath: string): ReturnType<typeof describeKit>[] {
  const loaded = loadedKits(JsoncDocument.read(configPath));
  return [...kitFiles(configPath)].map(([name, file]) => {
    try {
      return describeKit(configPath, name);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return {
        name,
        loaded: loaded.includes(name),
        description: '',
        servers: [],
        file,
        errors: [error.message],
      };
    }
  });
}
