import { parseArgs } from 'node:util';
import { loadDocument } from './document/load.js';
import { Failure, messageOf } from './failure.js';
import { generate } from './generate.js';
import { staleFiles, writeFiles } from './output.js';
import { visible } from './print/syntax.js';
import { printReport } from './report/report.js';

const USAGE = `Usage: toroid openapi <file or URL> --out <folder>

Writes a typed, validated client for an OpenAPI 3 or Swagger 2 document, in JSON or YAML.

  --out <folder>            Where index.js and index.d.ts go.
  --check                   Writes nothing, and fails unless the output is current.
  --allow <folder|origin>   Lets a $ref or a redirect lead there too. May be repeated.
  --verbose                 Lists every place that the client cannot express.
  --help                    Shows this text.`;

/** Runs the command, and gives its exit code: 1 for a failure, and 2 for wrong arguments. */
export async function run(args: string[]): Promise<number> {
  let settings: ReturnType<typeof readArguments>;
  try {
    settings = readArguments(args);
  } catch (error) {
    console.error(`${visible(messageOf(error))}\n\n${USAGE}`);
    return 2;
  }
  try {
    console.log(settings ? await carryOut(settings) : USAGE);
    return 0;
  } catch (error) {
    // The stack, or the longest string, gives out before anything is written.
    const isTooLarge = error instanceof RangeError;
    if (!(error instanceof Failure || isTooLarge)) throw error;
    console.error(
      isTooLarge ? 'The document is too large, or nests too deeply.' : visible(error.message),
    );
    return 1;
  }
}

/** `undefined` if the user asks for help. */
function readArguments(args: string[]) {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      out: { type: 'string', short: 'o' },
      check: { type: 'boolean' },
      allow: { type: 'string', multiple: true },
      verbose: { type: 'boolean' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const { out, allow = [], check = false, verbose = false, help } = values;
  const [command, location, ...others] = positionals;
  if (help) return undefined;
  if (command !== 'openapi') throw new Failure('The one command is "openapi".');
  if (!location || others.length) throw new Failure('Name one document.');
  if (!out) throw new Failure('Name the folder for the client with --out.');
  return { location, out, allow, check, verbose };
}

async function carryOut({
  location,
  out,
  allow,
  check,
  verbose,
}: NonNullable<ReturnType<typeof readArguments>>): Promise<string> {
  const document = await loadDocument(location, allow);
  const generated = generate(document);
  if (check) {
    const stale = staleFiles(out, generated.files);
    if (stale.length)
      throw new Failure(`Out of date: ${stale.join(', ')}. Run the command without --check.`);
    return `The client in ${out} is up to date.`;
  }
  // The report reads more of the document, so it comes first: a failure must write nothing.
  const report = printReport(document, generated, out, verbose);
  writeFiles(out, generated.files);
  return report;
}
