// Saves and copies a scan's state. That state is plain data (objects, arrays, maps, sets), and instances of listed
// classes that sit in a field of another such instance, or in a map there. They hold no functions, and use
// `private` fields instead of `#` ones, which no copy can see.
import { deserialize, serialize } from 'node:v8';

type Classes = readonly { prototype: object }[];

/** Serializing keeps which objects are the same, so the instances are listed beside the state. */
export function save(state: object, classes: Classes): Buffer {
  const instances = new Map<object, number>();
  const visit = (value: unknown) => {
    if (value instanceof Map) value.forEach(visit);
    if (typeof value !== 'object' || value === null || instances.has(value)) return;
    const index = classes.findIndex(({ prototype }) => prototype === Object.getPrototypeOf(value));
    if (index < 0) return;
    instances.set(value, index);
    Object.values(value).forEach(visit);
  };
  visit(state);
  return serialize({ state, instances });
}

export function restore<T>(saved: Uint8Array, classes: Classes): T {
  const { state, instances } = deserialize(saved);
  for (const [instance, index] of instances)
    Object.setPrototypeOf(instance, classes[index]?.prototype ?? null);
  return state;
}

/** The copy shares nothing with the original, not even the large strings that its lines were sliced from. */
export const copy = <T extends object>(state: T, classes: Classes): T =>
  restore(save(state, classes), classes);
