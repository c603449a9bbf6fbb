export const processesConfig = {};
