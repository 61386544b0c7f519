export {
  createProber,
  type ProbeAllOptions,
  type ProbeOptions,
  type ProbeResult,
  type Prober,
} from './prober.ts'
export type { ProberOptions } from './prober-options.ts'
export * from './sniff-entry.ts'
export { sniffFile } from './sources/file.ts'
