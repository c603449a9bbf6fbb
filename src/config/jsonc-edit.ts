import { type Node, type ParseError, parseTree } from 'jsonc-parser';
import { UserError } from '../support/errors.ts';
import { gapAfter, Layout } from './jsonc-layout.ts';

// jsonc-parser's own `modify` reformats the lines around an edit, and drops comments beside a removed value.

type Segment = string | number;

/**
 * Sets the value at `path`, making missing parents, or removes it when `value` is undefined. An index past
 * an array's end appends. All other text stays, and removing what was added restores it byte for byte.
 */
export function setJsoncValue(text: string, path: readonly Segment[], value: unknown): string {
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors.length > 0) throw new UserError('The file is not valid JSON. Correct it and try again.');
  const layout = new Layout(text);
  if (!root) {
    if (value === undefined) return text;
    const lineEnd = text === '' || /[\r\n]$/.test(text) ? '' : layout.eol;
    return text + lineEnd + layout.expanded(nested(path, value), '') + layout.eol;
  }

  let node = root;
  for (const [depth, segment] of path.entries()) {
    const kind = typeof segment === 'number' ? 'array' : 'object';
    const child = node.type === kind ? childOf(node, segment) : undefined;
    if (child) node = child;
    else if (value === undefined) return text;
    else if (node.type === kind) return append(layout, node, segment, nested(path.slice(depth + 1), value));
    else if (node.type === 'null') return replace(layout, node, nested(path.slice(depth), value));
    else throw new UserError(`"${path.slice(0, depth).join('.')}" is not a JSON ${kind}. Correct the file.`);
  }
  if (value !== undefined) return replace(layout, node, value);
  const member = memberOf(node);
  if (!member.parent) return '';
  const removed = removeMember(layout, member.parent, member);
  // A key may be there twice, and the earlier one would come into force.
  return member === node ? removed : setJsoncValue(removed, path, undefined);
}

function childOf({ children = [] }: Node, segment: Segment): Node | undefined {
  if (typeof segment === 'number') return children[segment];
  return children.findLast((property) => property.children?.[0]?.value === segment)?.children?.[1];
}

/** A value with its key, if it has one. */
function memberOf(value: Node): Node {
  return value.parent?.type === 'property' ? value.parent : value;
}

function nested(path: readonly Segment[], value: unknown): unknown {
  return path.reduceRight((inner, key) => (typeof key === 'number' ? [inner] : { [key]: inner }), value);
}

const endOf = (node: Node) => node.offset + node.length;

function splice(text: string, start: number, end: number, inserted = ''): string {
  return text.slice(0, start) + inserted + text.slice(end);
}

function replace(layout: Layout, node: Node, value: unknown): string {
  const member = memberOf(node);
  const written = layout.startsLine(member.offset)
    ? layout.expanded(value, layout.indentAt(member.offset))
    : layout.inline(value);
  return splice(layout.text, node.offset, endOf(node), written);
}

function append(layout: Layout, container: Node, segment: Segment, value: unknown): string {
  const { text, eol, space } = layout;
  const key = typeof segment === 'number' ? '' : `${JSON.stringify(segment)}:${space}`;
  const onNewLine = (indent: string) => eol + indent + key + layout.expanded(value, indent);
  const inline = key + layout.inline(value);
  const last = container.children?.at(-1);

  if (last) {
    const gap = gapAfter(text, endOf(last));
    const ownLine = layout.startsLine(last.offset);
    const at = ownLine ? gap.lineEnd : (gap.comma ?? endOf(last) - 1) + 1;
    const member = ownLine ? onNewLine(layout.indentAt(last.offset)) : space + inline;
    if (gap.comma !== undefined) return splice(text, at, at, `${member},`);
    return splice(splice(text, at, at, member), endOf(last), endOf(last), ',');
  }

  const inside = text.slice(container.offset + 1, endOf(container) - 1);
  const outer = layout.indentAt(container.offset);
  const at = gapAfter(text, container.offset + 1).commentsEnd;
  const insert = (member: string) => splice(text, at, at, member);
  if (inside === '') {
    const expands = layout.startsLine(memberOf(container).offset);
    return insert(expands ? onNewLine(outer + layout.unit) + eol + outer : inline);
  }
  if (!/[\r\n]/.test(inside)) return insert(` ${inline}`);
  // The blank line tells a removal that the brackets were on separate lines before.
  return insert(onNewLine(outer + layout.unit) + (inside.trim() === '' ? eol : ''));
}

function removeMember(layout: Layout, container: Node, member: Node): string {
  const { text } = layout;
  const siblings = container.children ?? [];
  const index = siblings.indexOf(member);
  const previous = siblings[index - 1];
  const gap = gapAfter(text, endOf(member));
  const ownLine = layout.startsLine(member.offset);
  const after = gap.comma === undefined ? text : splice(text, gap.comma, gap.comma + 1);

  if (!previous && siblings.length > 1 && !(ownLine && layout.startsLine(gap.next))) {
    const spaces = after.slice(endOf(member)).match(/^[ \t]*/)?.[0].length ?? 0;
    return splice(after, member.offset, endOf(member) + spaces);
  }
  const start = layout.startOfSpaceBefore(member.offset);
  // The line break must stay if a comment ends at it and something follows the member.
  const before = gapAfter(text, previous ? endOf(previous) : container.offset + 1);
  const keepsBreak = before.endsInLineComment && !/^[ \t]*[\r\n]/.test(after.slice(endOf(member)));
  const removed = splice(after, keepsBreak ? member.offset : start, endOf(member));
  if (before.comma !== undefined && gap.comma === undefined)
    return splice(removed, before.comma, before.comma + 1);
  return siblings.length === 1 && ownLine ? closeUp(removed, container.offset + 1) : removed;
}

/** Takes the line break that `append` adds out of a container that is empty again. */
function closeUp(text: string, start: number): string {
  const [inside = ''] = text.slice(start).match(/^\s*(?=[}\]])/) ?? [];
  const breaks = inside.match(/\r\n?|\n/g) ?? [];
  return splice(text, start, start + inside.length, breaks.length > 1 ? inside.replace(/\r\n?|\n/, '') : '');
}
