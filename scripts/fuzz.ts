/** Mutates the test samples until one breaks a parser or the time is up. */
import { createContext, Script } from 'node:vm'
import fc from 'fast-check'
import { checkMutation, mutations } from '../test/sniff/support/mutations.ts'

const RUNS_PER_SEED = 5000
/** Far longer than any sample needs, so that only a hang or work out of proportion trips it. */
const TIMEOUT_MS = 3000

const [seconds = 180, firstSeed = Date.now() % 2 ** 30] = process.argv.slice(2).map(Number)
if (!(seconds > 0) || !Number.isInteger(firstSeed)) {
  console.error('Usage: npm run fuzz -- [SECONDS [SEED]]')
  process.exit(2)
}

// A script's timeout is the one way to stop a synchronous loop that never ends.
const context = createContext()
const script = new Script('check()')
const property = fc.property(mutations, (mutation) => {
  context.check = () => checkMutation(mutation)
  script.runInContext(context, { timeout: TIMEOUT_MS })
})

const deadline = Date.now() + seconds * 1000
let seed = firstSeed
while (Date.now() < deadline) {
  fc.assert(property, { seed: seed++, numRuns: RUNS_PER_SEED, unbiased: true, endOnFailure: true })
}
console.log(`${(seed - firstSeed) * RUNS_PER_SEED} mutated files from seed ${firstSeed}: no fault`)
