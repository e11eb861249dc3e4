// Which style the document asks for, for a parameter or a field of a form.
import type { Style } from '../../openapi/styles.js';
import type { Cursor } from '../document/cursor.js';
import type { Context } from './operation.js';

export type Location = 'path' | 'query' | 'header' | 'cookie';

/** The styles that each location allows, its default first. */
const STYLES: Record<Location, Style['style'][]> = {
  path: ['simple', 'label', 'matrix'],
  query: ['form', 'spaceDelimited', 'pipeDelimited', 'deepObject'],
  header: ['simple'],
  cookie: ['form'],
};

const COLLECTION_FORMATS = new Map<unknown, Style['style']>([
  ['ssv', 'spaceDelimited'],
  ['tsv', 'tabDelimited'],
  ['pipes', 'pipeDelimited'],
]);

export function readStyle(at: Cursor, location: Location, { document, notes }: Context): Style {
  const [usual = 'form'] = STYLES[location];
  if (document.version === '2.0') {
    const format = at.get('collectionFormat').value;
    const style = COLLECTION_FORMATS.get(format) ?? usual;
    return format === 'multi' ? { style, explode: true } : { style };
  }

  const stated = at.get('style').value ?? usual;
  const style = STYLES[location].find((allowed) => allowed === stated) ?? usual;
  if (style !== stated)
    notes.add(
      `A ${location} parameter has a style that it cannot have, and is sent as "${usual}"`,
      at,
    );
  const explode = at.get('explode').exists ? at.get('explode').isTrue : style === 'form';
  const allowReserved = location === 'query' && at.get('allowReserved').isTrue;
  return {
    style,
    ...(explode && style !== 'deepObject' && { explode }),
    ...(allowReserved && { allowReserved }),
  };
}
