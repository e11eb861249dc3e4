import { Failure, messageOf } from '../failure.js';
import { accessFor, isRemote, nameOf, readReferred, readRoot, toUrl } from './access.js';
import { Cursor } from './cursor.js';
import { baseOf, Document, fileOf } from './document.js';
import { parse } from './parse.js';
import { scan } from './scan.js';

/** Ends the walk over a server that makes up a new reference in each reply. */
const MOST_FILES = 20_000;

/**
 * Reads the document at a path or URL, with the files that it refers to. A file that cannot be read
 * is a failure only once the client needs it, since examples and extensions hold references too.
 */
export async function loadDocument(location: string, allowed: string[]): Promise<Document> {
  const url = toUrl(location);
  const access = accessFor(url, allowed);
  const first = await readRoot(url, access).catch((error) => {
    throw isRemote(url) ? new Failure(`Cannot read ${nameOf(url)}: ${messageOf(error)}`) : error;
  });
  const document = new Document(open(first));
  const { files, labels, aliased } = document;
  files.set(fileOf(url), document.root).set(fileOf(first.url), document.root);

  const opened = [document.root];
  for (const file of opened) {
    const { links, labelled } = scan(file, aliased);
    for (const schema of labelled) {
      const base = fileOf(baseOf(schema));
      // An `$id` that is only a fragment names no resource of its own.
      if (schema.has('$id') && !labels.has(base) && !files.has(base)) labels.set(base, schema);
      if (schema.has('$anchor')) labels.set(`${base}#${schema.get('$anchor').value}`, schema);
    }
    for (const { text, at } of links) {
      const target = document.urlOf(text, at);
      const name = target && fileOf(target);
      if (!name || files.has(name) || labels.has(name)) continue;
      if (files.size > MOST_FILES) at.fail(`the document has more than ${MOST_FILES} files`);
      try {
        const next = open(await readReferred(new URL(name), file.source.url, access));
        files.set(name, next);
        opened.push(next);
      } catch (error) {
        files.set(name, messageOf(error));
      }
    }
  }
  return document;
}

function open({ url, bytes }: { url: URL; bytes: Uint8Array }): Cursor {
  const source = { url, name: nameOf(url) };
  return new Cursor(parse(bytes, source), source);
}
