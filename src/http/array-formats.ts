import { encodeFields, encodeValue, type ListWriter } from './url-encoding.js';

/** How a list is written: `a=1&a=2`, `a[]=1&a[]=2`, `a[0]=1&a[1]=2` or `a=1,2`. */
export type ArrayFormat = 'repeat' | 'brackets' | 'indices' | 'comma';

export const ARRAY_FORMATS: readonly ArrayFormat[] = ['repeat', 'brackets', 'indices', 'comma'];

/** What `encodeFields` needs for a format. For `'repeat'` it needs nothing. */
export function listWriter(format: ArrayFormat = 'repeat'): ListWriter | undefined {
  if (format === 'repeat') return undefined;
  if (format === 'comma') return withCommas;
  return function withBrackets(name, list): string {
    const pairs = Object.entries(list).map(([index, item]) => [
      `${name}[${format === 'indices' ? index : ''}]`,
      item,
    ]);
    return encodeFields(pairs, withBrackets);
  };
}

function withCommas(name: string, list: unknown[]): string {
  const items = list.filter((item) => item != null).map((item) => encodeValue(name, item));
  return items.length ? `${encodeValue(name, name)}=${items}` : '';
}
