export {
  type OpenTelemetrySettings,
  openTelemetry,
} from './plugins/observe/open-telemetry/open-telemetry.js';
