import { maskKnownForms } from './mask/forms.ts';
import { maskNamedValues } from './mask/named-values.ts';
import { MASKED } from './mask/values.ts';

export { MASKED };

export type Mask = (text: string) => string;

function compile(source: string): RegExp {
  try {
    return new RegExp(source, 'g');
  } catch (cause) {
    throw new Error(
      `The secret pattern ${JSON.stringify(source)} is not a regular expression. Fix or remove it.`,
      {
        cause,
      },
    );
  }
}

/** Masks whatever the user's own patterns match, secrets of a known form, and secrets that a name gives away. */
export function createMask(patterns: readonly string[] = []): Mask {
  const own = patterns.map(compile);
  return (original) => {
    let text = original;
    for (const expression of own) text = text.replace(expression, (match) => match && MASKED);
    return maskNamedValues(maskKnownForms(text));
  };
}
