import * as z from 'zod';

export const storeSettingsSchema = z.looseObject({}).prefault({});
