const DECIMAL = /^\d{1,9}(?:\.\d+)?$/

/** The number that `1.5`, `'1.5'` or `'3:2'` stands for. `NaN` if it is none of these. */
export function aspectRatioOf(given: number | string): number {
  if (typeof given === 'number') return given
  const terms = given.split(':')
  if (terms.length > 2 || !terms.every((term) => DECIMAL.test(term))) return Number.NaN
  if (terms.length === 1) return Number(given)
  // Only whole numbers divide exactly as a picture's sides do: 1.2 / 1.6 is a little under 3 / 4.
  const decimals = Math.max(...terms.map((term) => term.split('.')[1]?.length ?? 0))
  return Number(`${terms[0]}e${decimals}`) / Number(`${terms[1]}e${decimals}`)
}
