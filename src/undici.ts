export { undiciAdapter } from './adapters/undici/undici.js';
