export interface Row {
  work: string
  result: string
  target?: string
  /** Whether the target holds. */
  holds?: boolean
  /** A miss of this target fails the run. That is for memory and leaks, which a noisy machine cannot excuse. */
  isRequired?: boolean
}

export function median(values: number[]): number {
  return percentile(values, 0.5)
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1]
}

export function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length
}

export const whole = (value: number): string => Math.round(value).toLocaleString('en')

export const ratios = (ours: number[], theirs: number[]): number[] =>
  ours.map((rate, run) => rate / theirs[run])

/** From the least to the greatest, such as `0.71–0.78×`. */
export function spread(values: number[]): string {
  const [least, greatest] = [Math.min(...values), Math.max(...values)]
  const digits = least < 3 ? 2 : least < 20 ? 1 : 0
  return `${[...new Set([least.toFixed(digits), greatest.toFixed(digits)])].join('–')}×`
}

/** Rates beside a peer's, round by round. The target is for the median of the ratios. */
export function versus(
  work: string,
  ours: number[],
  theirs: number[],
  peer: string,
  least?: number,
): Row {
  const each = ratios(ours, theirs)
  const result = `**${spread([median(each)])}** ${peer} (${spread(each)}; ${whole(median(ours))} against ${whole(median(theirs))})`
  return { work, result, ...(least && { target: `${least}×`, holds: median(each) >= least }) }
}

/** A peak of resident memory, which must fit the container that the docs recommend. */
export function fitsContainer(work: string, mebibytes: number, more = ''): Row {
  const result = `peak **${whole(mebibytes)} MiB** resident${more}`
  return { work, result, target: '512 MiB', holds: mebibytes < 512, isRequired: true }
}

export function printRow({ work, result, target = '', holds }: Row): void {
  console.log(`| ${work} | ${result} | ${target}${holds === false ? ': **missed**' : ''} |`)
}
