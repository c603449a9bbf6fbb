export const eventsConfig = {};
