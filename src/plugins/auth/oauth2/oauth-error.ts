import { ToroidError } from '../../../core/errors.js';
import type { HttpRequest } from '../../../core/types.js';

/** The token endpoint answered, but gave no token. */
export class OAuthError extends ToroidError {
  protected static override readonly toroidBrand: string = 'OAuthError';
  override readonly name = 'OAuthError';
  /** The token endpoint's status. */
  readonly status: number;
  /** The server's error code (RFC 6749 §5.2), such as `invalid_grant`, if it gave one. */
  readonly code: string | undefined;

  constructor(request: HttpRequest, status: number, reason: string, code?: string) {
    super(request, `no token: ${reason}`);
    this.status = status;
    this.code = code;
  }
}
