export {
  createProber,
  type ProbeAllOptions,
  type ProbeEachOptions,
  type ProbeOptions,
  type ProbeResult,
  type Prober,
} from './library/prober.ts'
export { sniffFile } from './library/sniff-file.ts'
export type { ProberOptions } from './settings/settings.ts'
export * from './sniff-entry.ts'
