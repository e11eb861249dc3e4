import { inject } from 'vitest';

/** `node`, `deno`, `bun`, `workerd`, `happy-dom`, or a browser's name. */
export const runtime = inject('runtime');

export const inBrowser = ['chromium', 'firefox', 'webkit'].includes(runtime);

/** A browser, or what imitates one: CORS applies, and cookies and redirects are hidden. */
export const inPage = inBrowser || runtime === 'happy-dom';

/** The suite runs on the production build, which has no diagnostics. */
export const production = inject('production') ?? false;
