// Where each plugin runs, outermost first. Separate constants, so that a bundle holds only the
// numbers that it uses.

// Stage `call`: once a call.
export const defaults = 1;
export const openTelemetry = 2;
export const telemetry = 3;
export const logger = 4;
export const deadline = 5;
export const call = 6;
export const validate = 7;
export const httpErrors = 8;
export const baseUrl = 9;
export const pathParams = 10;
export const query = 11;
export const headers = 12;
export const retry = 13;

// Stage `attempt`: once an attempt. Replies meet the codecs last to first, so `text` gets what
// the others left.
export const auth = 14;
export const attempt = 15;
export const text = 16;
export const codec = 17;

// Stage `wire`: once an exchange, on final URLs and raw bytes. Nothing that adds identity comes
// after `dedupe` and `cache`, so their keys see all of it.
export const followRedirects = 18;
export const methodOverride = 19;
export const compress = 20;
export const digestAuth = 21;
// Inside all that send again, so that each exchange stores its cookies and gets the latest.
export const cookies = 22;
export const wire = 23;
export const dedupe = 24;
export const cache = 25;
export const circuitBreaker = 26;
export const rateLimit = 27;
// openTelemetry's client span: only what is really sent gets one, and no key sees `traceparent`.
export const exchangeSpan = 28;
export const progress = 29;
export const timeout = 30;
export const sizeLimit = 31;
