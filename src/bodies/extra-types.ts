import { DIAGNOSTICS } from '../core/diagnostics.js';
import { checkList } from '../core/settings.js';
import { mediaType } from '../http/media-type.js';

/** The media types of a `types` setting, in lower case and without their parameters. */
export function extraTypes(types: readonly string[] = []): string[] {
  if (DIAGNOSTICS) checkList('types', types, 'string');
  return types.map(mediaType);
}
