import { bodyText } from '../bodies/body-text.js';
import type { DecodeOptions } from '../bodies/decode.js';
import { definePlugin } from '../core/define-plugin.js';
import type { Plugin } from '../core/types.js';

/** Reads a success as text, whatever its type. Unlike `responseType`, it leaves errors to be decoded. */
export function textReply(): Plugin<DecodeOptions> {
  return definePlugin<DecodeOptions>(
    { name: 'textReply', stage: { after: 'json' } },
    async (request, next) => {
      const response = await next(request);
      const { stream, charset } = request.options;
      return response.ok && !stream ? { ...response, data: bodyText(response, charset) } : response;
    },
  );
}
