/**
 * The values of a `Content-Type` that count, each as its type and its parameters. By the Fetch
 * standard, of several the last valid one does, with the earlier ones of the same type.
 */
function lastValue(contentType: string | null): [type: string, parameters: string] {
  let found: [string, string] | undefined;
  // Takes the quotes off, and with them whatever in a quoted value would pass for a separator.
  for (const value of (contentType ?? '').replace(/"([^";,]*)[^"]*"?/g, '$1').split(',')) {
    const type = (value.split(';', 1)[0] as string).trim().toLowerCase();
    if (type === found?.[0]) found[1] = `${value};${found[1]}`;
    else if (!found || /^[\w.+-]+\/[\w.+-]+$/.test(type)) found = [type, value];
  }
  return found as [string, string];
}

/** The type and subtype of a `Content-Type`, in lower case; empty if there is none. */
export function mediaType(contentType: string | null): string {
  return lastValue(contentType)[0];
}

/** The `charset` parameter of a `Content-Type`. */
export function charsetOf(contentType: string | null): string | undefined {
  return /;\s*charset=\s*([\w:.-]+)/i.exec(lastValue(contentType)[1])?.[1];
}
