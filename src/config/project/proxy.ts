export const proxyConfig = {};
