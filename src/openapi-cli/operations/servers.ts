import { posix } from 'node:path';
import { isRemote } from '../document/access.js';
import type { Cursor } from '../document/cursor.js';
import type { Document } from '../document/document.js';
import type { Context } from './operation.js';

export const isWholeUrl = (url: string) => /^https?:\/\//i.test(url);

/** The URL of the document's first server. It is a mere path if the document names no host. */
export function mainServer(document: Document): string {
  const { root } = document;
  if (document.version !== '2.0') return serversOf(root, document)[0] ?? complete('/', document);
  const host = root.get('host').optionalText();
  const basePath = (root.get('basePath').optionalText() ?? '').replace(/^\/*/, '/');
  const schemes = root
    .get('schemes')
    .items()
    .map(({ value }) => value);
  const scheme = schemes.includes('http') && !schemes.includes('https') ? 'http' : 'https';
  return complete(host ? `${scheme}://${host}${basePath}` : basePath, document);
}

/** What goes in front of an operation's path: nothing, unless it has a server of its own. */
export function serverPrefix(
  pathItem: Cursor,
  operation: Cursor,
  { document, notes }: Context,
): string {
  const owner = [operation, pathItem].find((at) => at.get('servers').items().length);
  if (!owner) return '';
  const [servers, main] = [serversOf(owner, document), mainServer(document)];
  const [own = ''] = servers;
  if (servers.includes(main)) return '';
  if (servers.length > 1 || owner.get('servers').get('0').has('variables')) {
    notes.add(
      "Of an operation's own servers, the first is used, with the defaults of its variables",
      owner,
    );
  }
  if (isWholeUrl(own)) return own;
  if (/^[a-z][\w+.-]*:/i.test(own)) owner.get('servers').fail('expected an HTTP URL or a path');
  // Written from the main server's path, so that it holds on whichever host the client names.
  const from = main.replace(/^https?:\/\/[^/]*/i, '');
  return posix.relative(posix.join('/', from), posix.join('/', own)).replace(/^(?=.)/s, '/');
}

function serversOf(owner: Cursor, document: Document): string[] {
  return owner
    .get('servers')
    .items()
    .map((server) => {
      const url = server
        .get('url')
        .text()
        .trim()
        .replace(
          /\{([^{}]*)\}/g,
          (placeholder, name: string) =>
            server.get('variables').get(name).get('default').optionalText() ?? placeholder,
        );
      return complete(url, document);
    });
}

/** A relative server is relative to the place that the document came from. */
function complete(url: string, { root }: Document): string {
  const from = root.source.url;
  const isRelative = !isWholeUrl(url) && isRemote(from) && URL.canParse(url, from);
  const whole = isRelative
    ? new URL(url, from.origin + from.pathname).href
    : url.replace(/^\/\//, 'https://');
  return whole.replace(/\/+$/, '');
}
