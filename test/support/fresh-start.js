// A worker runs many test files, since starting one costs more than most files do. This runs before
// each file, so that none sees the modules, timers or globals that another left behind.
import { vi } from 'vitest';

vi.useRealTimers();
vi.restoreAllMocks();
vi.unstubAllGlobals();
vi.unstubAllEnvs();
vi.resetModules();
