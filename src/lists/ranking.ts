/** The first of the items with the highest score. A score's earlier parts outweigh its later ones. */
export function highest<T>(items: T[], scoreOf: (item: T) => (number | boolean)[]): T | undefined {
  const scored = items.map((item) => ({ item, score: scoreOf(item).map(Number) }))
  const differences = (a: number[], b: number[]): number[] => b.map((n, at) => n - (a[at] ?? 0))
  return scored.sort((a, b) => differences(a.score, b.score).find(Boolean) ?? 0)[0]?.item
}

/** The first of the items whose key is the most frequent. */
export function commonest<T>(items: T[], keyOf: (item: T) => unknown): T | undefined {
  const counts = new Map<unknown, number>()
  for (const key of items.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1)
  return highest(items, (item) => [counts.get(keyOf(item)) ?? 0])
}
