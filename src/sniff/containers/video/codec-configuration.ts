import type { Bytes } from '../../bytes.ts'
import { unlessDamaged } from '../../failures.ts'
import type { Dimensions } from '../../info.ts'
import { readAv1Transfer } from './av1.ts'
import { readAvcParameters, readHevcParameters } from './sps.ts'

/** What a codec's own configuration says about the frames. */
export interface CodedFrame extends Partial<Dimensions> {
  pixelAspect?: number | undefined
  /** The transfer characteristics, by the numbers of ITU-T H.273. */
  transfer?: number | undefined
}

/** Values of the transfer characteristics that say nothing: reserved and unspecified. */
const UNSTATED_TRANSFERS = [0, 2]

/** By the type of the box that holds the configuration in an MP4. Matroska holds the same bytes. */
const READERS = new Map<string, (configuration: Bytes) => CodedFrame | undefined>([
  ['avcC', readAvcParameters],
  ['hvcC', readHevcParameters],
  ['av1C', (av1C) => ({ transfer: readAv1Transfer(av1C) })],
  // Version 0 was a draft with other fields.
  ['vpcC', (vpcC) => (vpcC.u8(0) === 1 ? { transfer: vpcC.u8(8) } : undefined)],
])

/** Nothing if the box is of another type, or is damaged. */
export function readCodedFrame(type: string, configuration: Bytes): CodedFrame | undefined {
  return unlessDamaged(() => READERS.get(type)?.(configuration))
}

/** The container's word, unless it leaves the transfer characteristics unspecified. */
export function statedTransfer(byContainer: number | undefined): number | undefined {
  return UNSTATED_TRANSFERS.includes(byContainer ?? 0) ? undefined : byContainer
}
