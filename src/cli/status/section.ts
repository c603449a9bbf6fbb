import { paint } from '../../support/terminal.ts';
import { print } from '../output.ts';

/** One part of `hub status`. */
export interface Section {
  /** Merged into the object that `--json` prints. */
  json: Record<string, unknown>;
  /** Empty when there is nothing to show. */
  text: string;
  warnings: string[];
}

/** `quiet` leaves only the warnings. */
export function printSections(sections: Section[], { quiet = false } = {}): void {
  const warnings = sections
    .flatMap((section) => section.warnings)
    .map((text) => `${paint('yellow', 'warning:')} ${text}`);
  const parts = [...(quiet ? [] : sections.map(({ text }) => text)), warnings.join('\n')].filter(Boolean);
  if (parts.length > 0) print(parts.join('\n\n'));
}
