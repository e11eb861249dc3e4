/** Whether a status tells of trouble that may pass, and not of the request or the resource. */
export function isPassingFailure(status: number): boolean {
  return status >= 500 || status === 408 || status === 429;
}
