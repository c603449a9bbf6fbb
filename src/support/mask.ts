import { maskChosenWords } from './mask/chosen-words.ts';
import { maskKnownForms } from './mask/forms.ts';
import { maskNamedValues } from './mask/named-values.ts';
import { maskRandomWords } from './mask/random-words.ts';
import { maskSpanning } from './mask/spanning.ts';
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

/** Masks whatever the user's own patterns match, and secrets that their form, name or look gives away. */
export function createMask(patterns: readonly string[] = []): Mask {
  const own = patterns.map(compile);
  return (original) => {
    let text = original;
    for (const expression of own) text = text.replace(expression, (match) => match && MASKED);
    const above = { keyLinesLeft: 0 };
    if (text.includes('\n')) text = text.replace(/[^\r\n]+/g, (line) => maskSpanning(line, above));
    return maskChosenWords(maskRandomWords(maskNamedValues(maskKnownForms(text))));
  };
}
