import { styleText } from 'node:util';
import type { Style } from '../../support/terminal.ts';

/** What the instance asks a terminal to do. It is JSON, since an attached terminal is another process. */
export type ScreenMessage = { type: 'text' | 'warning'; text: string } | { type: 'open'; url: string };

/** A terminal that shows the instance: its own, or one that is attached to it. */
export interface Screen {
  /** Never waits. */
  show(message: ScreenMessage): void;
  /** How much it has been sent and has not taken yet. */
  readonly backlog: number;
}

/** Always colours, since a background instance has no terminal to ask. A screen that wants none strips them. */
export function styled(style: Style, text: string): string {
  return styleText(style, text, { validateStream: false });
}
