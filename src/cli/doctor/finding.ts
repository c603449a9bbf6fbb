/** What one check saw. A warning is something that works less well than it could. */
export type Finding =
  | { check: string; status: 'ok'; detail: string }
  | { check: string; status: 'warning' | 'failed'; detail: string; fix: string };

export const passed = (check: string, detail: string): Finding => ({ check, status: 'ok', detail });

export function warned(check: string, detail: string, fix: string): Finding {
  return { check, status: 'warning', detail, fix };
}

export function failed(check: string, detail: string, fix: string): Finding {
  return { check, status: 'failed', detail, fix };
}
