/** The milliseconds over which calls and repeats are counted. */
const WINDOW = 10_000;
/** Counts are kept in steps of this many milliseconds, so memory does not grow with the load. */
const STEP = 100;

/** What one origin has earned and spent. */
export interface Account {
  addCall(): void;
  /** Pays for one repeat, if there is room for it, and gives a function that takes that back. */
  spend(): (() => void) | undefined;
}

export function openAccount(ratio: number, minimum: number): Account {
  let steps: { start: number; calls: number; repeats: number }[] = [];

  function currentStep() {
    const now = Date.now();
    const last = steps.at(-1);
    // By distance, since the system's clock may be set back.
    if (last && Math.abs(now - last.start) < STEP) return last;
    const step = { start: now, calls: 0, repeats: 0 };
    steps = [...steps.filter(({ start }) => Math.abs(now - start) < WINDOW), step];
    return step;
  }

  return {
    addCall() {
      currentStep().calls++;
    },
    spend() {
      const step = currentStep();
      let [calls, repeats] = [0, 0];
      for (const each of steps) {
        calls += each.calls;
        repeats += each.repeats;
      }
      if (repeats + 1 > calls * ratio + minimum) return undefined;
      step.repeats++;
      return () => void step.repeats--;
    },
  };
}
