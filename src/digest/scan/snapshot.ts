// Saves and copies a scan's state. That state is plain data (objects, arrays, maps, sets), and instances of listed
// classes that sit in a field of another such instance, or in a map there. They hold no functions, and use
// `private` fields instead of `#` ones, which no copy can see.
import { deserialize, serialize } from 'node:v8';

type Class = { prototype: object };

/** A structured clone keeps which objects are the same, so the instances are listed beside the state. */
interface Packed<T> {
  state: T;
  instances: Map<object, number>;
}

export class Snapshots {
  readonly #prototypes: object[];

  constructor(classes: Class[]) {
    this.#prototypes = classes.map(({ prototype }) => prototype);
  }

  /** The copy shares nothing with the original, not even the large strings that its lines were sliced from. */
  copy<T extends object>(state: T): T {
    return this.#unpack(structuredClone(this.#pack(state)));
  }

  save(state: object): Buffer {
    return serialize(this.#pack(state));
  }

  restore<T>(saved: Uint8Array): T {
    return this.#unpack(deserialize(saved));
  }

  #pack<T extends object>(state: T): Packed<T> {
    const instances = new Map<object, number>();
    const visit = (value: unknown) => {
      if (value instanceof Map) value.forEach(visit);
      if (typeof value !== 'object' || value === null || instances.has(value)) return;
      const index = this.#prototypes.indexOf(Object.getPrototypeOf(value));
      if (index >= 0) instances.set(value, index);
      if (index >= 0 || value === state) Object.values(value).forEach(visit);
    };
    visit(state);
    return { state, instances };
  }

  #unpack<T>({ state, instances }: Packed<T>): T {
    for (const [instance, index] of instances)
      Object.setPrototypeOf(instance, this.#prototypes[index] ?? null);
    return state;
  }
}
