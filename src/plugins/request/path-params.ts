import { refuseUnusedParams } from '../../core/check-options.js';
import type { ParamValue } from '../../core/client-types.js';
import { DIAGNOSTICS } from '../../core/diagnostics.js';
import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { checkChoice } from '../../core/settings.js';
import type { Plugin } from '../../core/types.js';
import { splitUrl } from '../../http/url.js';
import { encodeValue } from '../../http/url-encoding.js';

export interface PathParamsSettings {
  /** What a `{name}` with no value does: `'error'` (default), or `'keep'` it in the URL. */
  missing?: 'error' | 'keep' | undefined;
}

export interface PathParamsOptions {
  /** Values for the `{name}` and `:name` placeholders of the URL. */
  params?: Record<string, ParamValue | null | undefined> | object | undefined;
}

/**
 * Fills `{name}` and `:name` in the host and the path. A value cannot leave its segment or label.
 *
 * @example api.get('/users/{id}', { params: { id: 7 } })
 */
export function pathParams({ missing }: PathParamsSettings = {}): Plugin<PathParamsOptions> {
  checkChoice('missing', missing, ['error', 'keep']);

  return place(order.pathParams, ['params'], function fillPathParams(request, next) {
    const { url, options } = request;
    if (!options.params && !url.includes('{')) return next(request);
    const params = (options.params ?? {}) as Record<string, unknown>;
    const [path] = splitUrl(url);
    let used = false;

    const filled = path.replace(
      /\{([a-z_$][\w$-]*)\}|:([a-z]\w*)/gi,
      (placeholder: string, braced: string | undefined, bare: string, offset: number) => {
        const name = braced ?? bare;
        const known = Object.hasOwn(params, name);
        const value = known ? params[name] : undefined;
        // A colon is also ordinary URL syntax, so `:name` is a placeholder only if it has a key.
        if (value == null && (missing === 'keep' || !(braced || known))) return placeholder;
        used = true;
        const text = encodeValue(name, value ?? '');
        const inHost = /^[^/]*\/\/[^/]*$/.test(path.slice(0, offset));
        // URL parsers collapse `.` and `..` even when they are percent-encoded.
        if (inHost ? !/^[\w-]+$/.test(text) : /^\.?\.?$/.test(text)) {
          throw new TypeError(`Cannot send ${request.template}: missing or invalid params.${name}`);
        }
        return text;
      },
    );

    if (DIAGNOSTICS && !used && missing !== 'keep') refuseUnusedParams(request);
    return next({ ...request, url: filled + url.slice(path.length) });
  });
}
