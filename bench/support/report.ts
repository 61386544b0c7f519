export interface Row {
  work: string
  result: string
  target?: string
  /** Whether the target holds. */
  holds?: boolean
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

/** The target must hold in every run. */
export function versus(
  work: string,
  ours: number[],
  theirs: number[],
  peer: string,
  least?: number,
): Row {
  const each = ratios(ours, theirs)
  const result = `**${spread(each)}** ${peer} (${whole(median(ours))} against ${whole(median(theirs))})`
  return { work, result, ...(least && { target: `${least}×`, holds: Math.min(...each) >= least }) }
}

export function printRow({ work, result, target = '', holds }: Row): void {
  console.log(`| ${work} | ${result} | ${target}${holds === false ? ': **missed**' : ''} |`)
}
