import { visit } from 'jsonc-parser';
import * as z from 'zod';
import { UserError } from '../support/errors.ts';
import { configFile } from '../support/paths.ts';
import { positionIn, readTextFile } from '../support/text-file.ts';
import { isRecord } from '../support/values.ts';
import type { JsoncDocument } from './jsonc.ts';
import { regexSource } from './regex-source.ts';
import { DEFAULT_SETTINGS, faults, mayHaveSettings, type Settings } from './settings-values.ts';
import { SQL_BACKENDS } from './store-settings.ts';
import { WatchedConfig } from './watched-config.ts';

export type { Settings };

const { store, hub } = DEFAULT_SETTINGS;

/** The user's config file, less its providers: those load apart, so that a bad one costs no setting. */
export const settingsSchema = () =>
  z.looseObject({
    store: z
      .strictObject({
        backend: z
          .enum(['file', ...SQL_BACKENDS])
          .default(store.backend)
          .describe('Where runs go when --store is not given. A database gets a copy of the local files.'),
        url: z
          .string()
          .optional()
          .describe(
            'The database, as postgres://user:password@host:port/name. DEVTAP_STORE_URL overrides it.',
          ),
        timeoutMs: z
          .int()
          .min(100)
          .max(30_000)
          .default(store.timeoutMs)
          .describe('How long a read waits for the database before it goes on without.'),
        exitWaitMs: z
          .int()
          .min(0)
          .max(600_000)
          .default(store.exitWaitMs)
          .describe('How long a finished command waits for its output to reach the database.'),
      })
      .prefault({}),
    secrets: z
      .strictObject({
        patterns: z.array(regexSource).max(100).default([]).describe('Regexes for further secrets to mask.'),
      })
      .prefault({}),
    hub: z
      .strictObject({
        listedProjects: z
          .int()
          .min(0)
          .max(50)
          .default(hub.listedProjects)
          .describe('How many recently active projects get their own tool names in the list.'),
        startInstances: z
          .boolean()
          .default(hub.startInstances)
          .describe("Start a project's instance in the background when a tool needs it."),
        pingIntervalMs: z
          .int()
          .min(50)
          .max(600_000)
          .default(hub.pingIntervalMs)
          .describe('Time between health checks.'),
        registryUrl: z.url().default(hub.registryUrl).describe('The MCP registry that servers_search asks.'),
        npmUrl: z.url().default(hub.npmUrl).describe('The npm registry that servers_search asks.'),
      })
      .prefault({}),
  });

/** A misspelt or repeated `secrets`, or a misplaced brace, leaves valid JSON whose patterns would not apply. */
function readSettings(document: JsoncDocument): Settings {
  if (isRecord(document.value) && !mayHaveSettings(document))
    return { ...document.value, ...DEFAULT_SETTINGS };
  const settings = document.parse(settingsSchema());
  visit(document.text, {
    onLiteralValue(value, offset, _length, _line, _column, pathOf) {
      const path = pathOf();
      if (path.at(-2) !== 'patterns' || path.length > 4 || settings.secrets.patterns.includes(value)) return;
      const place = positionIn(document.path, document.text, offset);
      throw new UserError(
        `${place}: patterns belong in the one "secrets" at the top level. Move this there.`,
      );
    },
  });
  return settings;
}

/** While the file is broken, the last good settings stay, and gain every secret pattern that can be made out. */
export function watchSettings(configFlag?: string): WatchedConfig<Settings> {
  const config = new WatchedConfig<Settings>(configFile(configFlag), readSettings);
  const standIn = (fault: string) => {
    const patterns = [...new Set([...config.value.secrets.patterns, ...salvagePatterns(config.path)])];
    config.value = { ...config.value, secrets: { patterns } };
    faults.set(config.value, fault);
  };
  if (config.error) standIn(config.error);
  return config.on('invalid', standIn);
}

/**
 * The strings in the list after the key `patterns`, wherever a missing bracket has left that. They are taken as
 * written, since the usual slip is a backslash that is not doubled. One that is no regex is taken as plain text.
 */
function salvagePatterns(path: string): string[] {
  let text: string;
  try {
    text = readTextFile(path)?.text ?? '';
  } catch {
    return [];
  }
  const tokens = text.match(/"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\/\/.*|\/\*.*?\*\/|\w+|[:\]}]/g) ?? [];
  const patterns: string[] = [];
  let inList = false;
  for (const [index, token] of tokens.entries()) {
    const isKey = tokens[index + 1] === ':';
    if (isKey) inList = /^["']?patterns?["']?$/i.test(token);
    else if (token === ']' || token === '}') inList = false;
    else if (inList && /^["']../.test(token)) patterns.push(token.slice(1, -1).replace(/\\(["\\])/g, '$1'));
  }
  return patterns.map((source) =>
    regexSource.safeParse(source).success ? source : source.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'),
  );
}
