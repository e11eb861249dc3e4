export type { ServerEvent } from './streams/event-parser.js';
export type { ReconnectSettings } from './streams/reconnect.js';
export { type StreamEventsOptions, streamEvents } from './streams/stream-events.js';
