// Runs after npm has changed node_modules. Deno and Bun are 200 MB that only `npm run test:all` and
// the benchmark need, so node_modules/.bin gets launchers that install them on first use.
import { rmSync, writeFileSync } from 'node:fs';

const launcher = (name) => `#!/bin/sh
test="$(dirname "$0")/../../test"
project="$test/fixtures/${name}"
cmp -s "$project/package-lock.json" "$project/node_modules/.installed-lock.json" ||
  node "$test/support/fixture.js" ${name} || exit
exec "$project/node_modules/.bin/${name}" "$@"
`;

for (const name of ['deno', 'bun']) {
  const path = `node_modules/.bin/${name}`;
  // A link that is there would be written through.
  rmSync(path, { force: true });
  writeFileSync(path, launcher(name), { mode: 0o755 });
}
