import type { Cursor } from '../document/cursor.js';
import { literal, property } from '../print/syntax.js';

/** The code that gives a client one security scheme. */
export interface AuthCode {
  plugin: string;
  /** The export that it needs, and its entry point. */
  imports: [name: string, from: string];
  /** The cookie that it sends. All of them must share one header. */
  cookie?: string;
}

export function cookieCode(cookie: string): AuthCode {
  return {
    plugin: `headers({ cookie: ${literal(cookie)} })`,
    imports: ['headers', 'toroid'],
    cookie,
  };
}

/** `undefined` for a scheme that no plugin serves. `server` completes a relative token URL. */
export function authCode(name: string, scheme: Cursor, server: string): AuthCode | undefined {
  const type = scheme.get('type').value;
  const kind = type === 'http' ? scheme.get('scheme').optionalText()?.toLowerCase() : type;
  const call = (plugin: string, settings: string, from = 'toroid'): AuthCode => ({
    plugin: `${plugin}(${settings})`,
    imports: [plugin, from],
  });
  const login = `{ username: ${secret('USERNAME')}, password: ${secret('PASSWORD')} }`;
  const tokenUrl = clientCredentialsUrl(scheme, server);

  if (kind === 'basic') return call('basicAuth', login);
  if (kind === 'digest') return call('digestAuth', login, 'toroid/digest');
  if (tokenUrl) {
    const client = `clientId: ${secret('CLIENT_ID')}, clientSecret: ${secret('CLIENT_SECRET')}`;
    return call('oauth2', `{ tokenUrl: ${literal(tokenUrl)}, ${client} }`, 'toroid/oauth');
  }
  if (kind === 'bearer' || kind === 'oauth2' || kind === 'openIdConnect')
    return call('bearerAuth', secret('TOKEN'));
  if (kind !== 'apiKey') return undefined;

  const key = scheme.get('name').optionalText() ?? name;
  const value = secret('API_KEY');
  const location = scheme.get('in').value;
  if (location === 'cookie') return cookieCode(`${key}=YOUR_API_KEY`);
  return call(location === 'query' ? 'query' : 'headers', `{ ${property(key, value)} }`);
}

/** A stand-in, which shows where the user's own secret goes. */
function secret(name: string): string {
  return `'YOUR_${name}'`;
}

/** Where a client can get a token with no user at hand. */
function clientCredentialsUrl(scheme: Cursor, server: string): string | undefined {
  const flow =
    scheme.get('flow').value === 'application'
      ? scheme
      : scheme.get('flows').get('clientCredentials');
  const url = flow.get('tokenUrl').optionalText();
  return url && URL.canParse(url, `${server}/`) ? new URL(url, `${server}/`).href : url;
}
