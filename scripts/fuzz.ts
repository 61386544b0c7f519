/** Mutates the test samples until one breaks a parser or the time is up. */
import fc from 'fast-check'
import { checkMutation, mutations } from '../test/sniff/support/mutations.ts'

const RUNS_PER_SEED = 5000
/** Far more CPU time than any sample needs, so that only work out of proportion trips it. */
const SLOW_MICROSECONDS = 500_000

const [seconds = 180, firstSeed = Date.now() % 2 ** 30] = process.argv.slice(2).map(Number)
if (!(seconds > 0) || !Number.isInteger(firstSeed)) {
  console.error('Usage: npm run fuzz -- [SECONDS [SEED]]')
  process.exit(2)
}

const property = fc.property(mutations, (mutation) => {
  const before = process.cpuUsage()
  checkMutation(mutation)
  const { user } = process.cpuUsage(before)
  if (user > SLOW_MICROSECONDS) throw new Error(`One file took ${user} microseconds.`)
})

const deadline = Date.now() + seconds * 1000
let seed = firstSeed
while (Date.now() < deadline) {
  fc.assert(property, { seed: seed++, numRuns: RUNS_PER_SEED, unbiased: true })
}
console.log(`${(seed - firstSeed) * RUNS_PER_SEED} mutated files from seed ${firstSeed}: no fault`)
