import { shorten } from '../support/format.ts';

const MAX_CHARS = { each: 2_000, all: 3_000 };
/** With less room than this for each, only the first servers are quoted. */
const MIN_CHARS = 200;

export interface Instructions {
  server: string;
  prefix: string;
  text: string;
}

/** The servers' instructions as one text. Short ones leave their room to the long ones. */
export function quoteInstructions(all: Instructions[]): string {
  const quoted = all.slice(0, MAX_CHARS.all / MIN_CHARS);
  const rooms = new Map<Instructions, number>();
  let left = MAX_CHARS.all;
  for (const each of quoted.toSorted((a, b) => a.text.length - b.text.length)) {
    const room = Math.min(each.text.length, MAX_CHARS.each, Math.floor(left / (quoted.length - rooms.size)));
    rooms.set(each, room);
    left -= room;
  }
  const isCut = all.some((each) => rooms.get(each) !== each.text.length);
  return [
    ...quoted.map((each) => {
      const tools = each.prefix ? ` (tools ${each.prefix}_*)` : '';
      return `Instructions of the server ${each.server}${tools}:\n${shorten(each.text, rooms.get(each) ?? 0)}`;
    }),
    ...(isCut ? ["For a server's whole instructions, call servers_list with its name."] : []),
  ].join('\n\n');
}
