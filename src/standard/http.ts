import { createClient } from '../core/client.js';
import type { Client } from '../core/client-types.js';
import { type StandardOptions, standard } from './standard.js';

/**
 * A ready client with `standard()`.
 *
 * @example const { data } = await http.get('https://api.example.com/users/7');
 */
export const http: Client<StandardOptions> = /* @__PURE__ */ createClient(
  /* @__PURE__ */ standard(),
);
