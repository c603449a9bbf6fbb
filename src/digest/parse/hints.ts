// Quick tests that spare ordinary lines the rules that would search all through them.

/** Not the colon in a time, a URL or compact JSON. */
export const HAS_COLON = /:(?: |$)/;

export const HAS_POSITION = /[A-Za-z][\d+]{0,9}(?::\[?\d|:? ?\(\d| \d+:\d)|line \d/;

export const HAS_ALARM =
  /rror|ERR|atal|FATAL|FTL|arn|WARN|WRN|FAIL|Fail|SEVERE|[Cc]rit|CRIT|PANIC|panic|EMERG|emerg|ALERT|alert|[CRWEF]:/;
