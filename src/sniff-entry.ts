/** The `imgpeek/sniff` entry: the sniffer alone, which loads none of the server's packages. */
export { type ErrorCode, type ImageErrorCode, ImgpeekError } from './base/errors.ts'
export type {
  Density,
  Detail,
  Dimensions,
  ImageInfo,
  Orientation,
  SniffOptions,
} from './sniff/info.ts'
export { sniff } from './sources/buffer.ts'
export { sniffStream } from './sources/stream.ts'
