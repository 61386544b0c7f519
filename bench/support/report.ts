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
export const times = (ratio: number): string => `${ratio.toFixed(2)}×`

export function printRow({ work, result, target = '', holds }: Row): void {
  console.log(`| ${work} | ${result} | ${target}${holds === false ? ': **missed**' : ''} |`)
}
