import { isDeepStrictEqual } from 'node:util';
import type { Tool } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { UserError } from '../support/errors.ts';
import { didYouMean } from '../support/suggest.ts';

/** Gemini CLI adds this property to every tool's schema, so its model may send it. */
const CLIENT_ARGUMENTS = ['wait_for_previous'];

/** Checks a tool's arguments. As models write them, a null counts as left out, and a text as a list of one. */
export function parseArguments<Shape extends z.ZodRawShape>(
  shape: Shape,
  args: Record<string, unknown> = {},
) {
  const given = Object.entries(args).filter(
    ([name, value]) => value !== null && !CLIENT_ARGUMENTS.includes(name),
  );
  const names = Object.keys(shape);
  const [unknown] = given.find(([name]) => !names.includes(name)) ?? [];
  if (unknown !== undefined) {
    const hint = didYouMean(unknown, names) || ` This tool takes: ${names.join(', ') || 'no arguments'}.`;
    throw new UserError(`Unknown argument "${unknown}".${hint}`);
  }
  const values = given.map(([name, value]) => [
    name,
    typeof value === 'string' && isList(shape[name]) ? [value] : value,
  ]);
  const result = schemaOf(shape).safeParse(Object.fromEntries(values), {
    error: ({ input }) => (input === undefined ? 'It is required' : undefined),
  });
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  throw new UserError(`Bad arguments. ${faults.join('; ')}. Correct them and call again.`);
}

function isList(schema: z.core.$ZodType | undefined): boolean {
  const isWrapped = schema instanceof z.ZodOptional || schema instanceof z.ZodDefault;
  return isWrapped ? isList(schema.unwrap()) : schema instanceof z.ZodArray;
}

/** The JSON Schema that a tool is listed with, less what tells a model nothing. */
export function inputSchemaOf(shape: z.ZodRawShape): Tool['inputSchema'] {
  const { properties = {}, required } = z.toJSONSchema(schemaOf(shape), {
    io: 'input',
    override({ jsonSchema }) {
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
