// The full CDN files hold everything that a page can use with no peer dependency.
export * from './cache.js';
export * from './digest.js';
export * from './index.js';
export * from './oauth.js';
export * from './sse.js';
export * from './testing.js';
