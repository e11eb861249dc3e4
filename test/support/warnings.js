import { onTestFinished, vi } from 'vitest';

/** The list of what `console.warn` gets during this test. It prints nothing. */
export function catchWarnings() {
  const warnings = [];
  const spy = vi.spyOn(console, 'warn').mockImplementation((message) => warnings.push(message));
  onTestFinished(() => spy.mockRestore());
  return warnings;
}
