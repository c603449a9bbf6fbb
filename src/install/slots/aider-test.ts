import { Document, isMap, isScalar, parseDocument, Scalar } from 'yaml';
import { UserError } from '../../support/errors.ts';
import { positionIn } from '../../support/text-file.ts';
import { markedBlock } from './marked-block.ts';
import type { Slot } from './slot.ts';

const KEY = 'test-cmd';
const WHAT = 'test command';
const OWN_COMMAND = /(?:^| && )((?:(?! && ).)*devtap(?:\.js)?['"]? drain --event Test.*)$/;
/** After these, ` && more` would be a comment, a syntax error, or part of something else. */
const UNCHAINABLE = /(^|\s)#|[;&|\\]\s*$|\n/;

/**
 * devtap's check as aider's `test-cmd`, chained after the user's own if there is one. It is no `lint-cmd`,
 * as one for all languages would replace every other linter.
 */
export function aiderTest(path: string): Slot<string> {
  const block = markedBlock(path, WHAT, { begin: '# devtap:begin', end: '# devtap:end' });

  const refuse = (text: string, offset: number, problem: string) =>
    new UserError(`${positionIn(path, text, offset)}: ${problem}.`);

  const parse = (text: string) => {
    const document = parseDocument(text, { prettyErrors: false });
    const [error] = document.errors;
    if (error) throw refuse(text, error.pos[0], error.message);
    return document;
  };

  const testCommandIn = (text: string) => {
    const node = parse(text).get(KEY, true);
    if (node === undefined) return undefined;
    const [start = text.indexOf(KEY), end = start] = (isScalar(node) && node.range) || [];
    const command = isScalar(node) ? String(node.value ?? '') : undefined;
    const type = isScalar(node) ? node.type : undefined;
    const replace = (value: string) => {
      const gap = text[start - 1] === ':' ? ' ' : '';
      return text.slice(0, start) + gap + scalar(value, type) + text.slice(end);
    };
    const isOneLine = command !== undefined && !type?.startsWith('BLOCK');
    return { start, command: command ?? '', isOneLine, replace };
  };

  const addBlock = (text: string, command: string) => {
    const document = parse(block.remove(text));
    const settings = [
      `${KEY}: ${scalar(command)}`,
      ...(document.has('auto-test') ? [] : ['auto-test: true']),
    ];
    const edited = block.write(text, settings.join('\n'));
    const result = parseDocument(edited);
    if (result.errors.length === 0 && isMap(result.contents)) return edited;
    throw refuse(
      text,
      document.contents?.range[0] ?? 0,
      'write the settings as unindented "key: value" lines',
    );
  };

  return {
    path,
    what: WHAT,
    read: (text) => OWN_COMMAND.exec(testCommandIn(text)?.command ?? '')?.[1],
    write(text, command) {
      const current = testCommandIn(text);
      if (!current) return addBlock(text, command);
      const own = current.command.replace(OWN_COMMAND, '');
      if (!current.isOneLine || UNCHAINABLE.test(own)) {
        throw refuse(
          text,
          current.start,
          `make ${KEY} a single command on one line, so that devtap's can follow it`,
        );
      }
      const chained = own === '' ? command : `${own} && ${command}`;
      return chained === current.command ? text : current.replace(chained);
    },
    remove(text) {
      const current = testCommandIn(text);
      if (!current || !OWN_COMMAND.test(current.command)) return text;
      const own = current.command.replace(OWN_COMMAND, '');
      return own === '' && block.read(text) !== undefined ? block.remove(text) : current.replace(own);
    },
    obstacle: (text) =>
      parse(text).get('auto-test') === true
        ? undefined
        : `${path}: auto-test is off, so aider checks only on /test. Set "auto-test: true" to check after each edit.`,
  };
}

/** In the given style of quotes, where the value allows it. */
function scalar(value: string, type?: Scalar.Type): string {
  return new Document(Object.assign(new Scalar(value), { type })).toString({ lineWidth: 0 }).trimEnd();
}
