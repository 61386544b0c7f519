import { bytes, type Part, type Size, u16le } from './bytes.ts'

/** A frame whose data is one pixel. */
export function gifFrame({ left = 0, top = 0, width = 1, height = 1 } = {}): Buffer {
  return bytes(',', u16le(left, top, width, height), 0, [2, 2, 0x44, 0x01, 0])
}

/** A GIF of one-pixel frames on a screen of the given size, with any blocks `before` them. */
export function gif(options: Size & { frames?: number; before?: Part }): Buffer {
  const { width, height, frames = 1, before = [] } = options
  const colours = [0, 0, 0, 255, 255, 255]
  const images = Array<Buffer>(frames).fill(gifFrame())
  return bytes('GIF89a', u16le(width, height), [0x80, 0, 0], colours, before, images, ';')
}
