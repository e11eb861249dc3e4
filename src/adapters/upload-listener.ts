import type { HttpRequest } from '../core/types.js';

export type UploadListener = (progress: { loaded: number; total: number | undefined }) => unknown;

/** What to tell how much of a body has gone. `progress()` passes it on as a call option. */
export function uploadListener({
  options,
}: HttpRequest<{ onUploadProgress?: UploadListener }>): UploadListener | undefined {
  return options.onUploadProgress;
}
