import { expect, test } from 'vitest';
import { filterLines } from '../../../src/store/sql/filter.ts';
import { greptimedb } from '../../../src/store/sql/greptimedb.ts';

test.each([
  ['57000', 'took over 5 s'],
  ['42703', 'was refused'],
])("GreptimeDB's error %s is worded as: %s", async (code, wording) => {
  const query = async ({ text }) =>
    text.startsWith('SELECT') ? Promise.reject(Object.assign(new Error('no'), { code })) : [];
  const store = { session: 'shop', database: { dialect: greptimedb, use: (work) => work(query) } };
  await expect(filterLines(store, 'true', { ranges: [], limit: 1 })).rejects.toThrow(wording);
});
