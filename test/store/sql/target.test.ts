import { expect, test } from 'vitest';
import { targetOf } from '../../../src/store/sql/target.ts';

test("GreptimeDB gets its port, its database and the environment's login", () => {
  const env = { DEVTAP_GREPTIMEDB_USERNAME: 'ci', DEVTAP_GREPTIMEDB_PASSWORD: 'p/w' };
  expect(targetOf('greptimedb', { url: 'postgres://db.example' }, env)).toMatchObject({
    url: 'postgres://ci:p%2Fw@db.example:4003/public',
    name: 'greptimedb db.example:4003/public',
  });
});

test.for(['postgres://ci:12/hunter@db.example/x', 'mysql://ci:hunter@db.example'])(
  '%s is refused without being quoted',
  (url) => {
    expect(() => targetOf('postgres', { url }, {})).toThrow(/^store\.url is not of the form (?!.*hunter)/);
  },
);
