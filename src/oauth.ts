export type { OAuthError } from './plugins/auth/oauth2/oauth-error.js';
export { oauth2 } from './plugins/auth/oauth2/oauth2.js';
export type { OAuth2Settings, OAuthTokens } from './plugins/auth/oauth2/settings.js';
