import { isDeepStrictEqual } from 'node:util';
import type { Tool } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { UserError } from '../support/errors.ts';
import { didYouMean } from '../support/suggest.ts';
import { respellNames, respellValue } from './arguments-spelling.ts';

/** Gemini CLI adds this property to every tool's schema, so its model may send it. */
const CLIENT_ARGUMENTS = ['wait_for_previous'];

const listedAsOne = new WeakSet<z.core.$ZodType>();

/** One of the choices, or a list of them. Only the first form is listed, since some clients refuse `anyOf`. */
export function oneOrSeveral<const Choices extends readonly string[]>(choices: Choices) {
  const one = z.enum(choices);
  const schema = z.union([one, z.array(one)], `Give one or a list of: ${choices.join(', ')}`);
  listedAsOne.add(schema);
  return schema;
}

/** Checks a tool's arguments, and forgives other spellings. As models write them, a null counts as left out. */
export function parseArguments<Shape extends z.ZodRawShape>(
  shape: Shape,
  args: Record<string, unknown> = {},
) {
  const names = Object.keys(shape);
  const given = Object.entries(respellNames(names, args)).filter(
    ([name, value]) => value !== null && !CLIENT_ARGUMENTS.includes(name),
  );
  const [unknown] = given.find(([name]) => !names.includes(name)) ?? [];
  if (unknown !== undefined) {
    const hint = didYouMean(unknown, names) || ` This tool takes: ${names.join(', ') || 'no arguments'}.`;
    throw new UserError(`Unknown argument "${unknown}".${hint}`);
  }
  const values = given.map(([name, value]) => [name, respellValue(shape[name], value)]);
  const result = schemaOf(shape).safeParse(Object.fromEntries(values), {
    error: ({ input }) => (input === undefined ? 'It is required' : undefined),
  });
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw new UserError(`Bad arguments. ${faults.join('; ')}. Correct them and call again.`);
}

/** The JSON Schema that a tool is listed with, less what tells a model nothing. */
export function inputSchemaOf(shape: z.ZodRawShape): Tool['inputSchema'] {
  const { properties = {}, required } = z.toJSONSchema(schemaOf(shape), {
    io: 'input',
    override({ zodSchema, jsonSchema }) {
      if (listedAsOne.has(zodSchema)) {
        const [one] = jsonSchema.anyOf ?? [];
        delete jsonSchema.anyOf;
        Object.assign(jsonSchema, one);
      }
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      // Strict clients take an empty schema for a mistake.
      if (isDeepStrictEqual(jsonSchema.additionalProperties, {})) jsonSchema.additionalProperties = true;
    },
  });
  return { type: 'object', properties, ...(required && { required }) } as Tool['inputSchema'];
}

const schemas = new WeakMap<z.ZodRawShape, z.ZodObject>();

/** Made when first needed and then kept, because zod compiles each object schema. */
function schemaOf<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> {
  if (!schemas.has(shape)) schemas.set(shape, z.object(shape));
  return schemas.get(shape) as z.ZodObject<Shape>;
}
