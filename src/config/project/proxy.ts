import * as z from 'zod';

const hostName = z
  .string()
  .regex(/^([\w-]+(\.[\w-]+)*|\[[\da-fA-F:]+\])$/, 'Give a host name alone, such as myapp.test');

export const proxyConfig = {
  proxy: z
    .strictObject({
      hosts: z
        .array(hostName)
        .default([])
        .describe('Hosts besides localhost that the dev proxy may reach and the browser tools may open.'),
      auto: z.boolean().default(true).describe('Open a proxy for each local URL that a run prints.'),
    })
    .prefault({})
    .describe('The dev proxy, through which pages are captured.'),
};
