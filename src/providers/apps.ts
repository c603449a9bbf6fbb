import type { Tool } from '@modelcontextprotocol/server';
import { isRecord } from '../support/values.ts';

// An MCP App is a page that a tool names in `_meta.ui`. The client shows it, and makes the page's tool calls for it.

export const APPS_EXTENSION = 'io.modelcontextprotocol/ui';

/** Where clients from before `_meta.ui` look for the page. */
const OLDER_PAGE_KEYS = ['ui/resourceUri', 'openai/outputTemplate'];

const uiOf = ({ _meta }: Tool) => (isRecord(_meta?.ui) ? _meta.ui : {});

export function pageOf(tool: Tool): string | undefined {
  return [uiOf(tool).resourceUri, ...OLDER_PAGE_KEYS.map((key) => tool._meta?.[key])].find(
    (uri) => typeof uri === 'string',
  );
}

export function isVisibleTo(caller: 'model' | 'app', tool: Tool): boolean {
  const { visibility } = uiOf(tool);
  return !Array.isArray(visibility) || visibility.includes(caller);
}

/** The tool, with its page under another URI. */
export function withPage(tool: Tool, uri: string): Tool {
  const older = OLDER_PAGE_KEYS.filter((key) => tool._meta?.[key]).map((key) => [key, uri]);
  return {
    ...tool,
    _meta: { ...tool._meta, ...Object.fromEntries(older), ui: { ...uiOf(tool), resourceUri: uri } },
  };
}

export function forAppOnly(tool: Tool): Tool {
  return { ...tool, _meta: { ...tool._meta, ui: { ...uiOf(tool), visibility: ['app'] } } };
}
