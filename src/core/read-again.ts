import { clientOf } from './call-state.js';
import { link } from './pipeline.js';
import { readResponse } from './read-response.js';
import type { HttpRequest, HttpResponse, Next } from './types.js';

/**
 * `readResponse` for a body that no adapter reads, such as a stored or an inflated one. It passes
 * the plugins that watch bodies, so that limits hold and progress is told.
 */
export function readAgain(request: HttpRequest, source: Response): Promise<HttpResponse> {
  const read: Next = (watched) => readResponse(watched, source);
  const watching = clientOf(request).plugins.filter(({ offers }) => offers?.watchesBodies);
  return watching.reduceRight(link, read)(request);
}
