import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { sandbox } from '../support/fixtures.ts';

test.runIf(process.platform === 'win32')(
  'a .cmd shim in a path with spaces gets its arguments intact',
  async () => {
    const box = sandbox();
    const bin = join(box.root, 'my tools');
    box.write(bin, {
      tool: '#!/bin/sh\nexit 9\n',
      'tool.cmd': `@"${process.execPath}" "%~dp0tool.js" %*\r\n`,
      'tool.js': 'console.log(JSON.stringify(process.argv.slice(2)))',
    });
    const { stdout } = await box.run(['--', 'tool', 'a b', 'x&y'], {
      env: { PATH: bin + delimiter + box.env.PATH },
    });
    expect(JSON.parse(stdout)).toEqual(['a b', 'x&y']);
  },
);
