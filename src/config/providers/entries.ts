import * as z from 'zod';
import { errorMessage } from '../../support/errors.ts';
import { isRecord } from '../../support/values.ts';
import type { JsoncDocument } from '../jsonc.ts';
import { serverSections } from './schema.ts';
import type { Origin } from './spec.ts';

/** A server as it is written, not yet checked. */
export interface WrittenEntry {
  name: string;
  category?: string;
  document: JsoncDocument;
  path: Origin['path'];
  value: unknown;
}

const sections = serverSections(z.unknown());

/** The servers of a config file or a kit, and what is wrong with the lists that hold them. */
export function entriesOf(document: JsoncDocument): { entries: WrittenEntry[]; errors: string[] } {
  const entries: WrittenEntry[] = [];
  const errors: string[] = [];
  const read = <Schema extends z.ZodType>(schema: Schema, ...path: string[]) => {
    try {
      return document.parse(schema, path);
    } catch (error) {
      errors.push(errorMessage(error));
      return undefined;
    }
  };

  for (const section of ['mcpServers', 'servers'] as const) {
    for (const [name, value] of Object.entries(read(sections[section], section) ?? {})) {
      entries.push({ name, document, path: [section, name], value });
    }
  }
  for (const category of Object.keys(read(sections.servers, 'categories') ?? {})) {
    const list = ['categories', category, 'providers'];
    for (const [index, value] of (read(z.array(z.unknown()), ...list) ?? []).entries()) {
      const path = [...list, index];
      const name = isRecord(value) ? value.name : undefined;
      if (name && typeof name === 'string') entries.push({ name, category, document, path, value });
      else errors.push(`${document.locate(path)}: a provider in a category needs a "name".`);
    }
  }
  return { entries, errors };
}
