import { read } from './user-project.js';

/** A block of code in Markdown. Its groups are the indent, the fence, the label and the code. */
export const FENCE = /^( *)(`{3,})(.*)\n([\s\S]*?)^\1\2$/gm;

/** The blocks of code under one of a page's `##` headings, so that a test runs what users read. */
export function blocksUnder(page, heading) {
  const section = read(page)
    .split(/^## /m)
    .find((text) => text.startsWith(`${heading}\n`));
  if (!section) throw new Error(`${page} has no section "${heading}"`);
  return [...section.matchAll(FENCE)].map((match) => match[4]);
}

/** Those of the blocks whose first line is a comment with a file's name, by that name. */
export function filesUnderHeading(page, heading) {
  const named = blocksUnder(page, heading).map((code) => [
    /^\/\/ (\S+\.\w+)\n/.exec(code)?.[1],
    code,
  ]);
  return Object.fromEntries(named.filter(([name]) => name));
}
