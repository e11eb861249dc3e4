// What one call remembers as it goes, and the only operations on that. Every copy of a request
// shares the one record. docs/architecture.md says who uses each operation, and why.
import type { PlacedPlugin } from './placement.js';
import type { Adapter, CallOptions, HttpRequest } from './types.js';

/** What is the same for every call of one client. */
export interface Assembly {
  /** In running order. */
  plugins: readonly PlacedPlugin[];
  adapter?: Adapter;
  /** The call options that the plugins act on. */
  owned: readonly string[];
}

interface CallState {
  client?: Assembly;
  /** The options as the caller gave them, before `defaults()`. */
  given?: CallOptions;
  /** Set by the pipeline: the request that went furthest most recently. */
  last?: HttpRequest;
  /** Set by the pipeline: a body that can be read only once has gone to the adapter. */
  streamed?: boolean;
  /** Set by `readResponse`: a server has answered with a redirect. */
  redirected?: boolean;
  /** Set by `forbidResend`. */
  final?: boolean;
  /** Set by `setQueueExit`. */
  queueExit?: number;
  /** Set by `withDeadline`. */
  endsAt?: number;
  toJSON(): void;
}

/** The state is under a name, since a symbol makes `{ ...request }` several times slower. */
type StatefulRequest = HttpRequest & { call?: CallState };

/** Keeps a state, which is circular, out of `JSON.stringify(request)`. */
export function toJSON(): void {}

/** The record itself, for the core alone. A request that no client made gets an empty one. */
export function stateOf(request: StatefulRequest): CallState {
  request.call ??= { toJSON };
  return request.call;
}

/** The plugins and the adapter of the client that made the request. */
export function clientOf(request: HttpRequest): Assembly {
  return stateOf(request).client ?? { plugins: [], owned: [] };
}

/** The call's request that went furthest most recently: the one last sent, if any was. */
export function lastRequest(request: HttpRequest): HttpRequest {
  return stateOf(request).last ?? request;
}

/** For a redirect that this call's `readResponse` does not see. */
export function noteRedirect(request: HttpRequest): void {
  stateOf(request).redirected = true;
}

/** Makes `canResend` false for the rest of the call, whatever its method and body. */
export function forbidResend(request: HttpRequest): void {
  stateOf(request).final = true;
}

/** Notes when the call left a queue of ours: a time, or `Infinity` while it waits there. */
export function setQueueExit(request: HttpRequest, time: number): void {
  stateOf(request).queueExit = time;
}

/** What `setQueueExit` noted last, or 0 for a call that has never had to wait. */
export function queueExit(request: HttpRequest): number {
  return stateOf(request).queueExit ?? 0;
}

/** When the call's deadline passes, as from `Date.now()`; `Infinity` if it has none. */
export function callEnd(request: HttpRequest): number {
  return stateOf(request).endsAt ?? Infinity;
}

/** The same request as a call of its own on the same client, for work that outlasts its call. */
export function asNewCall(request: HttpRequest): HttpRequest {
  const call: CallState = { client: clientOf(request), toJSON };
  return { ...request, signal: undefined, watch: undefined, attempt: 1, call } as HttpRequest;
}
