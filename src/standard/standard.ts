import { DIAGNOSTICS } from '../core/diagnostics.js';
import { checkKnown } from '../core/settings.js';
import type { Plugin } from '../core/types.js';
import type { Fields } from '../http/url-encoding.js';
import { type JsonOptions, plainJson } from '../plugins/formats/json.js';
import { text } from '../plugins/formats/text.js';
import { type ValidateOptions, validate } from '../plugins/formats/validate.js';
import { baseUrl } from '../plugins/request/base-url.js';
import { type HeadersSource, headers } from '../plugins/request/headers.js';
import { type PathParamsOptions, pathParams } from '../plugins/request/path-params.js';
import { plainQuery, type QueryOptions } from '../plugins/request/query.js';
import { type HttpErrorsOptions, httpErrors } from '../plugins/resilience/http-errors.js';
import { type RetryOptions, type RetrySettings, retry } from '../plugins/resilience/retry.js';
import { type SizeLimitOptions, sizeLimit } from '../plugins/resilience/size-limit.js';
import { type TimeoutOptions, timeout } from '../plugins/resilience/timeout.js';
import { warnOnReplacing } from './warn-on-replacing.js';

export interface StandardSettings {
  /** Put in front of each path. Absolute URLs on other origins are then refused. */
  baseUrl?: string | URL | undefined;
  /** Default headers. */
  headers?: HeadersSource | undefined;
  /** Default query fields. */
  query?: Fields | undefined;
  /** Milliseconds for each exchange, or `false`. Default: 30,000. */
  timeout?: number | false | undefined;
  /** Retry settings, a number of retries, or `false`. Default: 2 retries. */
  retry?: RetrySettings | number | false | undefined;
  /** The most bytes to read into memory, or `false`. Default: 100 MiB. */
  sizeLimit?: number | false | undefined;
}

/** The call options of a client with `standard()`. */
export interface StandardOptions
  extends PathParamsOptions,
    QueryOptions,
    JsonOptions,
    HttpErrorsOptions,
    ValidateOptions,
    RetryOptions,
    TimeoutOptions,
    SizeLimitOptions {}

/**
 * The plugins that most clients want: URL building, JSON and text, HTTP errors, validation,
 * retries, a timeout and a size limit.
 *
 * @example createClient([standard({ baseUrl: 'https://api.example.com' })])
 */
export function standard(settings: StandardSettings = {}): Plugin<StandardOptions>[] {
  if (DIAGNOSTICS)
    checkKnown('standard', settings, [
      'baseUrl',
      'headers',
      'query',
      'timeout',
      'retry',
      'sizeLimit',
    ]);
  const plugins = [
    validate(),
    httpErrors(),
    settings.baseUrl !== undefined && baseUrl(settings.baseUrl),
    pathParams(),
    plainQuery(settings.query),
    settings.headers && headers(settings.headers),
    retry(settings.retry),
    text(),
    plainJson(),
    timeout(settings.timeout ?? 30_000),
    sizeLimit(settings.sizeLimit ?? 100 * 2 ** 20),
  ].filter(Boolean) as Plugin<StandardOptions>[];
  if (DIAGNOSTICS) warnOnReplacing(plugins, settings);
  return plugins;
}
