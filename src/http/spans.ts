export { startTrace } from './telemetry/spans.ts'
