import type { Invocation } from '../invocation.ts';

/** The one part of a user's file that is devtap's. Its methods work on text and leave all the rest as it is. */
export interface Slot<Value = unknown> {
  path: string;
  /** What reports call it. */
  what: string;
  /** Undefined while it is empty. Throws, with the line and column, if the text does not parse. */
  read(text: string): Value | undefined;
  write(text: string, value: Value): string;
  remove(text: string): string;
  /** Why the client would not make use of it, although the text parses. */
  obstacle?(text: string): string | undefined;
}

/** The object in a client's file that holds its MCP servers by name. */
export interface ServerList {
  path: string;
  keys: string[];
}

/** devtap's entry in such a list. */
export type ServerSlot = Slot<Invocation> & ServerList;

/** Holds a command line, which the client runs at `event`. */
export interface HookSlot extends Slot<string> {
  event: string;
}

export const SERVER_NAME = 'devtap';

export function lineEndOf(text: string): string {
  return /\r?\n/.exec(text)?.[0] ?? '\n';
}

/** Adds lines at the end, after a blank one. */
export function appendParagraph(text: string, lines: string[]): string {
  const eol = lineEndOf(text);
  const gap = text === '' ? '' : text.endsWith('\n') ? eol : eol + eol;
  return text + gap + lines.join(eol) + eol;
}
