/** How long a new process takes to load a package and give the size of one file. */
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { median, type Row, whole } from '../support/report.ts'
import { COMMAND, execute, inRepository, type Rig } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const RUNS = scaled(40)
const FILE = inRepository('samples/photo.jpg')
const WIDTH = '1600'

/** For each package: what it is imported as, from where, and the call that reads `file`. */
const READERS = {
  imgpeek: ['{ sniffFile }', 'imgpeek', 'sniffFile(file)'],
  sharp: ['sharp', 'sharp', 'sharp(file).metadata()'],
  'image-size': ['{ imageSizeFromFile }', 'image-size/fromFile', 'imageSizeFromFile(file)'],
}

export async function* startup(rig: Rig): AsyncGenerator<Row> {
  const ms = await medianTimes({ ...writePrograms(rig.folder), command: COMMAND })

  function row(work: string, ours: string, extension: string): Row {
    const beyondEmpty = (program: string): number => ms[program] - ms[`empty.${extension}`]
    const [own, sharp, imageSize] = [ours, `sharp.${extension}`, `image-size.${extension}`].map(
      beyondEmpty,
    )
    return {
      work: `first answer of a new process ${work}, beyond an empty program's ${whole(ms[`empty.${extension}`])} ms`,
      result: `**${whole(own)} ms** (sharp ${whole(sharp)}, image-size ${whole(imageSize)})`,
      target: 'no later than sharp',
      holds: own <= sharp,
    }
  }
  yield row('by `import`', 'imgpeek.mjs', 'mjs')
  yield row('by `require`', 'imgpeek.cjs', 'cjs')
  // The peers have no command, so it is set beside the quicker of their two programs.
  yield row('by the command', 'command', 'cjs')
}

/** Writes a small project that has the packages installed. Gives each program's path by its name. */
function writePrograms(folder: string): Record<string, string> {
  const programs = { 'empty.mjs': `console.log(${WIDTH})`, 'empty.cjs': `console.log(${WIDTH})` }
  mkdirSync(join(folder, 'node_modules'))
  for (const [name, [binding, entry, call]] of Object.entries(READERS)) {
    const installed = inRepository(name === 'imgpeek' ? '' : `bench/node_modules/${name}`)
    symlinkSync(installed, join(folder, 'node_modules', name))
    const read = `const file = process.argv[2]\n${call}.then(({ width }) => console.log(width))`
    programs[`${name}.mjs`] = `import ${binding} from '${entry}'\n${read}`
    programs[`${name}.cjs`] = `const ${binding} = require('${entry}')\n${read}`
  }
  for (const [name, text] of Object.entries(programs)) writeFileSync(join(folder, name), text)
  return Object.fromEntries(Object.keys(programs).map((name) => [name, join(folder, name)]))
}

/** Milliseconds from start to exit. The programs take turns, so a slow spell affects them alike. */
async function medianTimes(programs: Record<string, string>): Promise<Record<string, number>> {
  const times = Object.entries(programs).map(([name, path]) => ({ name, path, runs: [] }))
  for (let run = 0; run < RUNS; run++) {
    for (const { name, path, runs } of times) {
      const startedAt = performance.now()
      const { stdout } = await execute(process.execPath, [path, FILE])
      runs.push(performance.now() - startedAt)
      if (!stdout.includes(WIDTH)) throw new Error(`${name} printed ${stdout}`)
    }
  }
  return Object.fromEntries(times.map(({ name, runs }) => [name, median(runs)]))
}
