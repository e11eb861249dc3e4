/**
 * Whether this build has the diagnostics: the checks that only the shape of the calling code can
 * trip. The production build sets it to `false`, and so leaves out whatever stands behind it.
 */
export const DIAGNOSTICS: boolean = true;
