/** Builds one expression from a template, in which other expressions may stand. Line breaks are layout. */
export function pattern(parts: TemplateStringsArray, ...pieces: RegExp[]): RegExp {
  const raw = parts.raw.map((part) => part.replace(/\n */g, ''));
  return new RegExp(String.raw({ raw }, ...pieces.map((piece) => `(?:${piece.source})`)));
}
