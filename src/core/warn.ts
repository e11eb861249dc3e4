let warned: Set<string> | undefined;

/** Prints a diagnostic, once however often it comes up. Call it behind `DIAGNOSTICS`. */
export function warn(message: string): void {
  warned ??= new Set();
  // The bound is for option names that come from data.
  if (warned.has(message) || warned.size >= 1000) return;
  warned.add(message);
  console.warn(`toroid: ${message.replace(/\s/g, ' ')}`);
}
