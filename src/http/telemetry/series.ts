import type { Metric, Registry } from 'prom-client'

type Labels = Record<string, string | number>

interface Sample {
  metricName?: string
  labels: Labels
  value: number
}

/** What has been observed under one set of labels. */
class Series {
  count = 0
  sum = 0
  readonly labels: Labels
  /** Each counts only the values above the bound before it. */
  readonly buckets: { le: number; count: number }[]

  constructor(labels: Labels, bounds: readonly number[]) {
    this.labels = labels
    this.buckets = bounds.map((le) => ({ le, count: 0 }))
  }

  observe(value = 0): void {
    this.count++
    this.sum += value
    const bucket = this.buckets.find(({ le }) => value <= le)
    if (bucket) bucket.count++
  }
}

/**
 * Counts for the path of every request and batch item, which a registry reads when it is scraped.
 * prom-client's own metrics check, sort and hash their labels on each call.
 */
export class SeriesSet {
  private readonly series = new Map<string, Series>()
  private readonly registry: Registry
  private readonly bounds: readonly number[]

  constructor(registry: Registry, bounds: readonly number[] = []) {
    this.registry = registry
    this.bounds = bounds
  }

  /** `key` stands for the labels: the same for the same values, and for no others. */
  of(key: string, labels: Labels): Series {
    const known = this.series.get(key)
    if (known) return known
    const series = new Series(labels, this.bounds)
    this.series.set(key, series)
    return series
  }

  asCounter(name: string, help: string): this {
    return this.register(name, help, 'counter', ({ labels, count }) => [{ labels, value: count }])
  }

  asHistogram(name: string, help: string): this {
    return this.register(name, help, 'histogram', ({ labels, buckets, sum, count }) => {
      const upTo = (le: number | string, value: number): Sample => ({
        metricName: `${name}_bucket`,
        labels: { le, ...labels },
        value,
      })
      let total = 0
      return [
        ...buckets.map((bucket) => {
          total += bucket.count
          return upTo(bucket.le, total)
        }),
        upTo('+Inf', count),
        { metricName: `${name}_sum`, labels, value: sum },
        { metricName: `${name}_count`, labels, value: count },
      ]
    })
  }

  private register(
    name: string,
    help: string,
    type: string,
    samplesOf: (series: Series) => Sample[],
  ): this {
    const get = (): unknown => ({
      name,
      help,
      type,
      values: [...this.series.values()].flatMap(samplesOf),
    })
    // A registry asks no more of a metric than this.
    this.registry.registerMetric({ name, get } as unknown as Metric)
    return this
  }
}
