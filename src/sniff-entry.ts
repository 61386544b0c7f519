/** The `imgpeek/sniff` entry: the sniffer alone, for Node, browsers and edge runtimes. */
export { type ErrorCode, type ImageErrorCode, ImgpeekError } from './base/errors.ts'
export { sniff, sniffBlob, sniffStream } from './library/sniff.ts'
export type { SniffOptions } from './rules/judge.ts'
export type { Rules, Violation } from './rules/rules.ts'
export type {
  Density,
  Detail,
  Dimensions,
  ImageInfo,
  MediaKind,
  Orientation,
} from './sniff/info.ts'
export type { Color, Location, Metadata, Part, Tags, TagValue } from './sniff/parts.ts'
