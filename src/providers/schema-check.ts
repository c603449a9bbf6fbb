import { isRecord } from '../support/values.ts';

const TYPES = ['object', 'array', 'string', 'number', 'integer', 'boolean', 'null'];
const MAX_DEPTH = 100;

const SCHEMA_MAPS = ['properties', 'patternProperties', 'dependentSchemas', '$defs', 'definitions'];
const SCHEMA_LISTS = ['allOf', 'anyOf', 'oneOf', 'prefixItems'];
const SCHEMAS = ['items', 'additionalProperties', 'contains', 'propertyNames', 'not', 'if', 'then', 'else'];
const NUMBERS = ['minimum', 'maximum', 'multipleOf', 'minLength', 'maxLength', 'minItems', 'maxItems'];

/**
 * What would keep a client from using a JSON Schema, or undefined. SDK clients compile every output schema
 * as they list, so for those (`compiled`) each keyword must have the right form too.
 */
export function schemaFault(root: unknown, { compiled }: { compiled: boolean }): string | undefined {
  const references: string[] = [];
  const names = new Set<unknown>();
  const visit = (schema: unknown, depth: number): string | undefined => {
    if (depth > MAX_DEPTH) return 'it is nested too deeply';
    if (!isRecord(schema)) return undefined;
    if (typeof schema.$ref === 'string') references.push(schema.$ref);
    names.add(schema.$id).add(`#${schema.$anchor}`);
    let fault = typeFault(schema) ?? (compiled ? formFault(schema) : undefined);
    for (const part of partsOf(schema)) fault ??= visit(part, depth + 1);
    return fault;
  };
  const fault = visit(root, 0);
  const resolves = (reference: string) => {
    const [base = '', pointer = ''] = reference.split('#');
    return names.has(reference) || (base ? names.has(base) || !compiled : pointsIntoSchema(pointer, root));
  };
  const dangling = references.find((reference) => !resolves(reference));
  return fault ?? (dangling && `the $ref ${dangling} leads nowhere`);
}

function partsOf(schema: Record<string, unknown>): unknown[] {
  return [
    ...SCHEMA_MAPS.flatMap((key) => (isRecord(schema[key]) ? Object.values(schema[key]) : [])),
    ...[...SCHEMA_LISTS, ...SCHEMAS].flatMap((key) => schema[key] ?? []),
  ];
}

function typeFault({ type = [] }: Record<string, unknown>): string | undefined {
  const isValid = [type].flat().every((name) => typeof name === 'string' && TYPES.includes(name));
  return isValid ? undefined : `${JSON.stringify(type)} is no JSON Schema type`;
}

function formFault(schema: Record<string, unknown>): string | undefined {
  const forms: [string[], (value: unknown) => boolean][] = [
    [SCHEMA_MAPS, isRecord],
    [[...SCHEMA_LISTS, 'required'], Array.isArray],
    [SCHEMAS, (value) => typeof value === 'boolean' || value instanceof Object],
    [[...NUMBERS, 'exclusiveMinimum', 'exclusiveMaximum'], (value) => typeof value === 'number'],
    [['enum'], (value) => Array.isArray(value) && value.length > 0],
    [['pattern'], isPattern],
    [['patternProperties'], (value) => isRecord(value) && Object.keys(value).every(isPattern)],
    [['nullable'], () => 'type' in schema],
  ];
  const [key] = forms.flatMap(([keys, isValid]) =>
    keys.filter((name) => name in schema && !isValid(schema[name])),
  );
  return key && `its "${key}" is malformed`;
}

function isPattern(source: unknown): boolean {
  try {
    return typeof source === 'string' && Boolean(new RegExp(source, 'u'));
  } catch {
    return false;
  }
}

function pointsIntoSchema(pointer: string, root: unknown): boolean {
  const [anchor, ...steps] = pointer.split('/');
  try {
    const keys = steps.map((step) => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'));
    return !anchor && keys.reduce((node, key) => Reflect.get(Object(node), key), root) !== undefined;
  } catch {
    return false;
  }
}
