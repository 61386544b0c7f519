/**
 * The name that a misspelt word most likely stands for, whatever its letter case. `stemOf` picks the
 * part of the word and of each name that is compared.
 */
export function nearest(
  word: string,
  names: readonly string[],
  stemOf = (name: string): string => name,
): string {
  const stem = stemOf(word).toLowerCase()
  const distanceTo = (name: string): number => editDistance(stem, stemOf(name).toLowerCase())
  return names.reduce((best, name) => (distanceTo(name) < distanceTo(best) ? name : best))
}

/** Counts insertions and deletions only, so that a name cut short stays near to the whole one. */
function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column)
  for (const letter of from) {
    let left = Infinity
    above = above.map((cost, column, row) => {
      const kept = to[column - 1] === letter ? (row[column - 1] as number) : Infinity
      left = Math.min(kept, cost + 1, left + 1)
      return left
    })
  }
  return above[to.length] as number
}
