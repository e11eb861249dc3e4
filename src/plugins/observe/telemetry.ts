import * as order from '../../core/order.js';
import { place } from '../../core/placement.js';
import { printable } from '../../core/printing.js';
import { checkFunction } from '../../core/settings.js';
import type { HttpRequest, HttpResponse, Plugin } from '../../core/types.js';
import {
  checkMetadata,
  type Metadata,
  metadataFor,
  observe,
  quietly,
} from '../../reporting/outcome.js';

export interface TelemetrySettings {
  /** Labels for each event, or a function that gives them once for each call. */
  metadata?: Metadata | undefined;
}

/** A call has one `start`, and then one `stop` if it resolves or one `error` if it rejects. */
export type TelemetryEvent = {
  /** As the caller made it at `start`, and as it was last sent after that. It is not redacted. */
  request: HttpRequest;
  /** The URL as the caller wrote it, to group by: `/users/{id}`. */
  template: string;
  /** One object for the events of one call. */
  metadata: Record<string, unknown>;
} & (
  | { type: 'start'; response?: undefined; error?: undefined; duration?: undefined }
  | {
      type: 'stop';
      response: HttpResponse;
      error?: undefined;
      /** In milliseconds. */
      duration: number;
    }
  | {
      type: 'error';
      /** The reply that the error holds, if any. */
      response: HttpResponse | undefined;
      error: unknown;
      /** In milliseconds. */
      duration: number;
    }
);

/**
 * Tells a listener when each call starts and how it ends. Several `telemetry()` add up.
 *
 * @example telemetry((event) => event.type === 'stop' && timings.add(event.template, event.duration))
 */
export function telemetry(
  listener: (event: TelemetryEvent) => unknown,
  settings: TelemetrySettings = {},
): Plugin {
  checkFunction('listener', listener);
  checkMetadata(settings.metadata);

  return place(
    order.telemetry,
    [],
    function emitEvents(request, next) {
      const shared = {
        template: request.template,
        metadata: metadataFor(settings.metadata, request),
      };
      quietly(() => listener({ type: 'start', request: printable(request), ...shared }));
      return observe(request, next, ({ failed, aborted, ...outcome }) =>
        listener({
          type: failed ? 'error' : 'stop',
          ...outcome,
          request: printable(outcome.request),
          ...shared,
        } as TelemetryEvent),
      );
    },
    { kind: undefined },
  );
}
