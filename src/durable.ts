export { Coordinator } from './fleet/durable/coordinator.js';
export { type DurableStoreSettings, durableStore } from './fleet/durable/durable-store.js';
