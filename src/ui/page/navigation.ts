import type { RowId } from '../protocol.ts';
import { Observable, remembered } from './state.ts';

export type View = 'timeline' | 'agent' | 'status';

/** What the address says to show. Without a project that is the overview. */
export interface Screen {
  project?: string;
  view: View;
  /** A line to bring into view. */
  row?: RowId;
  /** The timeline shows only this tag at first. */
  tag?: string;
}

/** Kept in storage, which belongs to this port alone. A cookie would also go to every app on localhost. */
export const token = remembered('token');
export const screen = new Observable(readAddress());

addEventListener('hashchange', () => {
  screen.value = readAddress();
});

export function hrefOf({ project, view = 'timeline', row, tag }: Partial<Screen>): string {
  const parts = { project, view: view !== 'timeline' && view, run: row?.track, line: row?.index, tag };
  const given = Object.entries(parts).filter(([, value]) => value !== undefined && value !== false);
  return `#${new URLSearchParams(given.map(([name, value]) => [name, `${value}`]))}`;
}

export function go(target: Partial<Screen>): void {
  location.hash = hrefOf(target);
}

/** Takes the line or tag out of the address once it is shown, so that the same link works again. */
export function settleAddress(): void {
  history.replaceState(null, '', hrefOf({ ...screen.value, row: undefined, tag: undefined }));
  screen.value = readAddress();
}

function readAddress(): Screen {
  const parts = new URLSearchParams(location.hash.slice(1));
  const { token: given, project, view, run, line = '', tag } = Object.fromEntries(parts);
  if (given) {
    token.value = given;
    parts.delete('token');
    history.replaceState(null, '', `/${parts.size > 0 ? `#${parts}` : ''}`);
  }
  return {
    project,
    view: view === 'agent' || view === 'status' ? view : 'timeline',
    row: run && /^\d{1,15}$/.test(line) ? { track: run, index: Number(line) } : undefined,
    tag,
  };
}
