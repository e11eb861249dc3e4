import type { Attributes } from '@opentelemetry/api';
import { HttpError } from '../../../core/errors.js';
import type { HttpRequest } from '../../../core/types.js';
import { parseUrl } from '../../../http/parse-url.js';
import type { Outcome } from '../../../reporting/outcome.js';
import { printableError } from '../../../reporting/printable-error.js';
import { oneLine, redactor } from '../../../reporting/redact.js';

// The names and rules here are those of OpenTelemetry's semantic conventions for HTTP.

/** RFC 9110, PATCH and QUERY. */
export const KNOWN_METHODS: readonly string[] = [
  'CONNECT',
  'DELETE',
  'GET',
  'HEAD',
  'OPTIONS',
  'PATCH',
  'POST',
  'PUT',
  'QUERY',
  'TRACE',
];

export interface RequestLabels {
  name: string;
  /** The attributes with few values, which suit a metric too. */
  route: Attributes;
  /** The attributes for a span alone. */
  detail: Attributes;
}

export function labelRequest(request: HttpRequest, knownMethods: readonly string[]): RequestLabels {
  const { method } = request;
  const known = knownMethods.includes(method);
  const template = oneLine(request.template.replace(/^[a-z][\w+.-]*:\/\/[^/]*/i, '') || '/');
  const route: Attributes = {
    'http.request.method': known ? method : '_OTHER',
    'url.template': template,
  };
  const detail: Attributes = known ? {} : { 'http.request.method_original': oneLine(method) };
  // A router's fetch takes a bare path, which is no URL.
  const url = parseUrl(request.url);
  if (url) {
    route['url.scheme'] = url.protocol.slice(0, -1);
    route['server.address'] = url.hostname.replace(/^\[|\]$/g, '');
    route['server.port'] = Number(url.port) || (url.protocol === 'https:' ? 443 : 80);
  }
  detail['url.full'] = oneLine(redactor().url(url?.href ?? request.url));
  return { name: `${known ? method : 'HTTP'} ${template}`, route, detail };
}

/** The `error.type` of a rejection, and a description unless the status says it all. */
export function labelFailure(outcome: Outcome): { type: string; message?: string } | undefined {
  const { error, failed, aborted } = outcome;
  // What the caller cancelled has not failed.
  if (!failed || aborted) return undefined;
  if (error instanceof HttpError) return { type: `${error.status}` };
  const { name, message } = printableError(outcome, redactor());
  return { type: error instanceof Error ? name : '_OTHER', message };
}
