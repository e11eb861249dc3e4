import { basename } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { filesUnderHeading } from '../support/manual.js';
import { serve } from '../support/server.js';
import {
  ENTRIES,
  tool as ownTool,
  PEER_ENTRIES,
  run,
  writeFiles,
} from '../support/user-project.js';
import { hostProject } from './host-project.js';

const { folder, tool } = await hostProject('jest', 'Jest', 'Fake timers');

const REPLIES = {
  echo: { echo: true },
  user: { json: { name: 'Zoë 🙂' } },
  missing: { status: 404 },
  broken: { reset: true },
  silent: { hang: true },
};

let results;
beforeAll(async () => {
  const urls = {};
  for (const [name, reply] of Object.entries(REPLIES)) urls[name] = (await serve(reply)).url;
  const env = {
    SERVER_URLS: JSON.stringify(urls),
    ENTRIES: JSON.stringify(ENTRIES.filter((entry) => !PEER_ENTRIES.includes(entry))),
  };
  const args = [
    '--json',
    '--runInBand',
    '--no-watchman',
    '--testTimeout=30000',
    `--cacheDirectory=${folder}/.cache`,
  ];
  const { stdout, output } = await run(tool('jest'), args, { cwd: folder, env });
  expect(stdout, output).toMatch(/^\{/);
  results = JSON.parse(stdout).testResults;
});

test.each([
  ['in its default set-up', 'node.test.js'],
  ['under jsdom with whatwg-fetch', 'whatwg-fetch.test.js'],
  ['under jsdom with xhrAdapter alone', 'xhr.test.js'],
  ["with the manual's fake timers", 'timers.test.js'],
])('calls work in Jest %s', (_how, file) => {
  const { status, message } = results.find(({ name }) => basename(name) === file);
  expect(status, message).toBe('passed');
});

test("the manual's fake timers work in vitest too", async () => {
  const code = filesUnderHeading('docs/hosts.md', 'Fake timers')['timers.test.js'];
  writeFiles(folder, {
    'vitest.config.mjs': 'export default { test: { globals: true } };',
    'in-vitest.spec.mjs': code.replaceAll('jest.', 'vi.'),
  });
  const outcome = await run(ownTool('vitest'), ['run', 'in-vitest'], { cwd: folder });
  expect(outcome.output).toMatch(/Tests +2 passed/);
  expect(outcome.code).toBe(0);
});
