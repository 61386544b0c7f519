export { sniffFile } from './library/sniff-file.ts'
export {
  createProber,
  type ProbeAllOptions,
  type ProbeEachOptions,
  type ProbeOptions,
  type ProbeResult,
  type Prober,
} from './service/prober.ts'
export type { ProberOptions } from './settings/settings.ts'
export * from './sniff-entry.ts'
