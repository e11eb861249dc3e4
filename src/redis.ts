export { type RedisStoreSettings, redisStore } from './fleet/redis/redis-store.js';
