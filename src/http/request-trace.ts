export type { StartTrace } from './telemetry/request-log.ts'
