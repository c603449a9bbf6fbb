import { findNodeAtLocation, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type * as z from 'zod';
import { UserError } from '../support/errors.ts';
import { didYouMean } from '../support/suggest.ts';
import { positionIn, readTextFile } from '../support/text-file.ts';

export type JsonPath = readonly PropertyKey[];

const MAX_ISSUES_SHOWN = 5;

const SYNTAX_FIXES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'this is not JSON. Put names and text in straight double quotes',
  CommaExpected: 'a comma is missing before this',
  ColonExpected: 'a colon is missing after the name',
  ValueExpected: 'a value is missing here',
  PropertyNameExpected: 'a name in double quotes is missing here',
  CloseBraceExpected: 'a closing } is missing',
  CloseBracketExpected: 'a closing ] is missing',
  EndOfFileExpected: 'there is text after the end. Look for an extra } above',
  UnexpectedEndOfString: 'a closing quote is missing',
  UnexpectedEndOfComment: 'a closing */ is missing',
  InvalidEscapeCharacter: 'a backslash in text must be doubled, as in "C:\\\\tools"',
};

/** JSON with comments and trailing commas, whose errors name a file, line and column. */
export class JsoncDocument {
  readonly path: string;
  readonly text: string;
  /** `{}` for a file with nothing but comments and space in it. */
  readonly value: unknown;
  readonly #root: Node | undefined;

  /** A missing file reads as an empty one. */
  static read(path: string): JsoncDocument {
    return new JsoncDocument(path, readTextFile(path)?.text ?? '');
  }

  constructor(path: string, text: string) {
    this.path = path;
    this.text = text;
    const errors: ParseError[] = [];
    this.#root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
    const [first] = errors;
    if (first) {
      const code = printParseErrorCode(first.error);
      throw new UserError(
        `${this.#position(first.offset)}: ${SYNTAX_FIXES[code] ?? `not valid JSON (${code})`}.`,
      );
    }
    this.value = this.#root ? plainValue(this.#root) : {};
  }

  /** `file:line:column` of a value, or of its nearest parent that exists. */
  locate(path: JsonPath): string {
    const segments = path.filter((segment) => typeof segment !== 'symbol');
    for (let length = segments.length; this.#root && length >= 0; length--) {
      const node = findNodeAtLocation(this.#root, segments.slice(0, length));
      if (node) return this.#position(node.parent?.type === 'property' ? node.parent.offset : node.offset);
    }
    return this.#position(0);
  }

  /** The value at a path. Undefined when there is none. */
  at(path: JsonPath): unknown {
    return path.reduce(
      (value, key) =>
        value instanceof Object && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined,
      this.value,
    );
  }

  /** Checks the whole document, or the value at `path`. */
  parse<Schema extends z.ZodType>(schema: Schema, path: JsonPath = []): z.output<Schema> {
    const result = schema.safeParse(this.at(path));
    if (result.success) return result.data;
    const issues = result.error.issues
      .slice(0, MAX_ISSUES_SHOWN)
      .map((issue) => ({ ...issue, path: [...path, ...issue.path] }));
    throw new UserError(issues.map((issue) => this.#describe(issue, schema)).join('\n'));
  }

  #describe(issue: z.core.$ZodIssue, schema: z.ZodType): string {
    const [unknownKey] = issue.code === 'unrecognized_keys' ? issue.keys : [];
    if (unknownKey !== undefined) {
      const hint = didYouMean(unknownKey, keysOf(schema)) || ' Remove it.';
      return `${this.locate([...issue.path, unknownKey])}: unknown key "${unknownKey}".${hint}`;
    }
    return `${this.locate(issue.path)}: ${issue.path.join('.') || 'the file'}: ${issue.message}`;
  }

  #position(offset: number): string {
    return positionIn(this.path, this.text, offset);
  }
}

/** Ordinary objects, in which a key named `__proto__` stays a key. */
function plainValue(node: Node): unknown {
  const children = node.children ?? [];
  if (node.type === 'array') return children.map(plainValue);
  if (node.type !== 'object') return node.value;
  return Object.fromEntries(children.map((property) => (property.children ?? []).map(plainValue)));
}

/** Every key that a schema knows, at any depth. */
function keysOf(schema: z.ZodType): string[] {
  const keys: string[] = [];
  JSON.stringify(schema.toJSONSchema({ io: 'input', unrepresentable: 'any' }), (key, value) => {
    if (key === 'properties') keys.push(...Object.keys(value));
    return value;
  });
  return keys;
}
