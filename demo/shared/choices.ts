// What a visitor may choose. The page offers these, and the Worker accepts nothing else.

export const FAULTS = ['flaky', 'slow', 'straggler', 'broken-json', 'wrong-shape', 'down'] as const;
export type Fault = (typeof FAULTS)[number];

export const PLUGINS = [
  'retry',
  'timeout',
  'validate',
  'cache',
  'dedupe',
  'circuitBreaker',
] as const;
export type PluginName = (typeof PLUGINS)[number];

export const MAX_UPLOAD_BYTES = 32 * 2 ** 20;

/** One call to the catalogue. */
export interface Lookup {
  name: string;
  fault: Fault | undefined;
  plugins: readonly PluginName[];
}

export const isPackageName = (name: string) => /^[a-z\d][\w.-]{0,63}$/i.test(name);

export const NAME_RULE =
  'A package name is a letter or digit, then up to 63 letters, digits, dots, dashes or underscores';
