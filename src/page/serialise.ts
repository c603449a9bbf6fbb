import { describeNode } from './describe-node.ts';

export interface Limits {
  depth: number;
  /** Of one array, object, Map or Set. */
  items: number;
  chars: number;
}

export const LOG_LIMITS: Limits = { depth: 4, items: 50, chars: 8_000 };

/** Any value as text: JSON where JSON can say it, and a string as itself. It never throws, and calls no getter. */
export function serialise(value: unknown, limits = LOG_LIMITS): string {
  return clip(typeof value === 'string' ? value : new Serialiser(limits).write(value), limits.chars);
}

export function clip(text: string, chars: number): string {
  return text.length > chars ? `${text.slice(0, chars)}… (cut)` : text;
}

export function stackOf(value: unknown): string | undefined {
  return isError(value) && typeof value.stack === 'string' ? value.stack.slice(-LOG_LIMITS.chars) : undefined;
}

/** Also true for the errors of another frame. */
function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

class Serialiser {
  readonly #limits: Limits;
  readonly #ancestors: object[] = [];
  /** Characters left. It bounds the work as well as the text. */
  #room: number;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.#room = limits.chars;
  }

  write(value: unknown): string {
    const room = this.#room;
    const text = typeof value === 'object' && value !== null ? this.#nested(value) : this.#primitive(value);
    this.#room = room - text.length - 1;
    return text;
  }

  #primitive(value: unknown): string {
    if (typeof value === 'string') return JSON.stringify(clip(value, Math.max(this.#room, 0)));
    if (typeof value === 'function') return `[Function ${value.name || 'anonymous'}]`;
    return typeof value === 'bigint' ? `${value}n` : String(value);
  }

  #nested(value: object): string {
    if (this.#ancestors.includes(value)) return '[Circular]';
    this.#ancestors.push(value);
    try {
      return this.#object(value);
    } catch {
      // A revoked proxy, another origin's window, or a toJSON that throws.
      return '[Unreadable]';
    } finally {
      this.#ancestors.pop();
    }
  }

  #object(value: object): string {
    if (value instanceof Node) return describeNode(value);
    if (value instanceof RegExp) return String(value);
    if (value instanceof Event) return `[${value.constructor.name} ${value.type}]`;
    const name = value.constructor?.name ?? 'Object';
    if (this.#ancestors.length > this.#limits.depth) return `[${name}]`;
    if (isError(value)) {
      const cause = value.cause === undefined ? '' : ` (cause: ${this.write(value.cause)})`;
      return `${value.name}: ${value.message}${cause}`;
    }
    if (value instanceof Map) {
      return `Map(${value.size}){${this.#list(value, ([key, item]) => `${this.write(key)} => ${this.write(item)}`)}}`;
    }
    if (value instanceof Set) return `Set(${value.size}){${this.#list(value, (item) => this.write(item))}}`;
    if (isList(value)) return `[${this.#list(value, (item) => this.write(item))}]`;
    if ('toJSON' in value && typeof value.toJSON === 'function') return this.write(value.toJSON());
    const properties = this.#list(Object.keys(value), (key) => {
      const property = Object.getOwnPropertyDescriptor(value, key);
      return `${this.write(key)}:${property?.get ? '[Getter]' : this.write(property?.value)}`;
    });
    return `${name === 'Object' ? '' : `${name} `}{${properties}}`;
  }

  #list<Item>(items: Iterable<Item>, write: (item: Item) => string): string {
    const parts: string[] = [];
    for (const item of items) {
      if (parts.length >= this.#limits.items || this.#room <= 0) return [...parts, '…'].join(',');
      parts.push(write(item));
    }
    return parts.join(',');
  }
}

function isList(value: object): value is Iterable<unknown> {
  const isIndexed = ArrayBuffer.isView(value) || value instanceof NodeList || value instanceof HTMLCollection;
  return Array.isArray(value) || (isIndexed && Symbol.iterator in value);
}
