// A user's project on a real framework or library, with toroid installed from its tarball.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, vi } from 'vitest';
import { fixture } from '../support/fixture.js';
import { filesUnderHeading } from '../support/manual.js';
import { OFFLINE_ENV } from '../support/programs.js';
import { manifest, root, scratchFolder, succeed, writeFiles } from '../support/user-project.js';

/**
 * Makes the project inside the fixture's folder, where it finds the fixture's packages. It holds
 * the fixture's `project` folder, and the files that docs/hosts.md shows under `headings`.
 * Call it outside a test.
 */
export async function hostProject(name, ...headings) {
  const packages = await fixture(name);
  const folder = mkdtempSync(join(packages, 'scratch-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  writeFiles(folder, { 'package.json': { type: 'module' } });
  const own = join(packages, 'project');
  if (existsSync(own)) cpSync(own, folder, { recursive: true });
  for (const heading of headings) writeFiles(folder, filesUnderHeading('docs/hosts.md', heading));

  const flags = ['--prefer-offline', '--no-audit', '--no-fund', '--no-update-notifier'];
  await succeed('npm', ['install', await pack(), ...flags], { cwd: folder });
  return { folder, tool: (program) => join(packages, 'node_modules/.bin', program) };
}

/** Packs a copy with no scripts, since `prepare` would rebuild `dist` under other tests. */
async function pack() {
  const cwd = scratchFolder();
  writeFiles(cwd, { 'package.json': { ...manifest, scripts: {} } });
  cpSync(join(root, 'dist'), join(cwd, 'dist'), { recursive: true });
  return join(cwd, await succeed('npm', ['pack', '--silent', '--no-update-notifier'], { cwd }));
}

/** Starts a framework's server. Resolves to the origin that it prints, and a way to stop it. */
export async function startApp(program, args, { cwd, env }) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...OFFLINE_ENV, ...env } });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  const stop = async () => {
    child.kill('SIGKILL');
    await closed;
  };
  const address = /http:\/\/127\.0\.0\.1:[1-9]\d*/;
  try {
    await vi.waitFor(() => expect(output).toMatch(address), 60_000);
  } catch (error) {
    await stop();
    throw error;
  }
  return { origin: address.exec(output)[0], output: () => output, stop };
}
