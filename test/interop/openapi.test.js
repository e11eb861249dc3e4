// The command on two large, real documents.
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { compile, manifest, root, succeed, writeFiles } from '../support/user-project.js';
import { DOCUMENTS, generatedSender, readDocument } from './openapi/documents.js';
import { startPrism } from './openapi/prism.js';
import { samplesOf } from './openapi/samples.js';
import { misreadBy } from './openapi/stripe.js';

// Inside the package, where `toroid` and `valibot` resolve. Git ignores the name.
const folder = mkdtempSync(join(root, 'scratch-openapi-'));
afterAll(() => rmSync(folder, { recursive: true }));

beforeAll(async () => {
  for (const [name, file] of Object.entries(DOCUMENTS)) {
    const command = [join(root, manifest.bin.toroid), 'openapi', file, '--out', join(folder, name)];
    await succeed(process.execPath, command);
  }
});

test("qs reads back each of Stripe's requests intact", async () => {
  const samples = samplesOf(readDocument('stripe'));
  expect(samples).toHaveLength(452);
  expect(await misreadBy(await generatedSender(join(folder, 'stripe')), samples)).toEqual([]);
});

// Prism slows down with each path, so only the benchmark gives it all of them.
test("Prism accepts GitHub's requests for every fourth path", async ({ onTestFinished }) => {
  const whole = readDocument('github');
  const isChosen = ([path], index) => index % 4 === 0 || path === '/repos/{owner}/{repo}/pulls';
  const document = {
    ...whole,
    paths: Object.fromEntries(Object.entries(whole.paths).filter(isChosen)),
  };
  const prism = await startPrism(document, folder);
  onTestFinished(prism.stop);
  const samples = samplesOf(document);
  const send = await generatedSender(join(folder, 'github'));
  expect(samples.length).toBeGreaterThan(280);
  expect(await prism.refused(send, samples)).toEqual({});

  // Prism does refuse what is wrong.
  const wrong = async (sample) => new Request(await send(sample), { body: '{"title":[]}' });
  const create = samples.filter(({ id }) => id === 'pulls/create');
  expect(await prism.refused(wrong, create)).toEqual({
    'pulls/create': expect.stringContaining('title'),
  });
});

test('both clients compile whole, under strict settings', async () => {
  writeFiles(folder, {
    'use.ts': `import { defineApi, http } from 'toroid';
      import * as github from './github/index.js';
      import * as stripe from './stripe/index.js';
      const api = defineApi({ github, stripe })(http);
      const repo = await api.github.reposGet({ params: { owner: 'a', repo: 'b' } });
      const customer = await api.stripe.postCustomers({ form: { metadata: { repo: repo.name } } });
      export const id: string = customer.id;`,
  });
  expect(await compile(folder, ['use.ts'], { types: [], exactOptionalPropertyTypes: true })).toBe(
    '',
  );
});
