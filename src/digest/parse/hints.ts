// Quick tests that spare ordinary lines the rules that would search all through them.

/** Not the colon in a time, a URL or compact JSON. */
export const HAS_COLON = /:(?: |$)/;

/** It looks back from the colon, as trying every letter for a start is slow. */
export const HAS_POSITION = /:\[?\d(?<=[A-Za-z][\d+]{0,9}(?: \d{1,7})?:\[?\d)|\(\d+[,:)]|line \d/;

export const HAS_ALARM =
  /rror|ERR|atal|FATAL|FTL|arn|WARN|WRN|FAIL|Fail|SEVERE|[Cc]rit|CRIT|PANIC|panic|EMERG|emerg|ALERT|alert|[CRWEF]:/;
