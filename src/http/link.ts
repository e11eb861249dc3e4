import { joinReference, urlResolves } from './join-reference.js';

/** One value of a `Link` header. Parameter names are in lower case. */
interface Link {
  target: string;
  parameters: Map<string, string>;
}

/** The links of a `Link` header (RFC 8288 §3), less any that is malformed. It reads the text once. */
function parseLinks(header: string): Link[] {
  const links: Link[] = [];
  let link: Link | undefined;
  // Each alternative runs to the end if it is not closed, so nothing is ever scanned twice.
  const tokens =
    /<([^<>]*)(>?)|;\s*([^\s=;,]*)\s*(?:=\s*(?:"([^"\\]*(?:\\.[^"\\]*)*)|([^;,]*))"?)?|,/gs;
  for (const [, target, closed, name, quoted, bare = ''] of header.matchAll(tokens)) {
    if (name === undefined) {
      link = closed ? { target: (target as string).trim(), parameters: new Map() } : undefined;
      if (link) links.push(link);
    } else if (link && !link.parameters.has(name.toLowerCase())) {
      link.parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/gs, '$1') ?? bare.trim());
    }
  }
  return links;
}

/** The links from the resource at `url`: each target as written, and its relations in lower case. */
export function linksFrom(
  headers: Headers,
  url: string,
): { target: string; relations: string[] }[] {
  return parseLinks(headers.get('link') ?? '').flatMap(({ target, parameters }) => {
    // RFC 8288 §3.2: an anchor makes it a link from something else.
    const anchor = parameters.get('anchor');
    if (anchor && resolveLink(anchor, url) !== resolveLink('', url)) return [];
    return { target, relations: parameters.get('rel')?.toLowerCase().match(/\S+/g) ?? [] };
  });
}

/** Stands in for the origin of a base that has none, as a router's or a mock's URL may not. */
const NO_ORIGIN = 'http://relative.invalid';

/** A link's target as seen from `base`, or `undefined` if it is no URL. */
export function resolveLink(target: string, base: string): string | undefined {
  try {
    const href = resolve(target, resolve(base, globalThis.location?.href ?? NO_ORIGIN));
    // A path that starts with two slashes would read as a host, so that one keeps its stand-in.
    const relative = href.startsWith(`${NO_ORIGIN}/`) && !href.startsWith(`${NO_ORIGIN}//`);
    return relative ? href.slice(NO_ORIGIN.length) : href;
  } catch {
    return undefined;
  }
}

function resolve(reference: string, base: string): string {
  return urlResolves() ? new URL(reference, base).href : joinReference(reference, base);
}
