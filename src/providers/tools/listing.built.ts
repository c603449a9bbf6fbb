import { listedTool } from '../../tools/tool.ts';
import { MANAGE_TOOLS } from './manage.ts';
import { proxy } from './proxy.ts';
import { serversList } from './servers-list.ts';

export const LISTED_TOOLS = {
  serversList: listedTool(serversList),
  manage: MANAGE_TOOLS.map(listedTool),
  proxy: listedTool(proxy),
};
