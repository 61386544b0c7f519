/** The command beside ExifTool, each reading a folder in one process. Start-up is counted. */
import { copyFileSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { readManifest } from '../../scripts/conformance/manifest.ts'
import { PROCESSES } from '../support/load.ts'
import { type Row, versus, whole } from '../support/report.ts'
import { COMMAND, childCpuSeconds, execute, type Rig } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const FILES = scaled(2000)
const FORMATS = ['jpeg', 'png', 'gif', 'webp', 'avif', 'heic', 'tiff']
const SIZE_TAGS = ['-ImageWidth', '-ImageHeight', '-Orientation']
const METADATA_TAGS = '-Make -Model -DateTimeOriginal -Description -Copyright -GPSPosition'.split(
  ' ',
)

// ExifTool is asked for few tags, and in its quickest way that still finds them.
const JOBS = {
  sizes: { ours: [], exifTool: ['-fast', ...SIZE_TAGS] },
  'metadata and location': {
    ours: ['--include', 'metadata,location'],
    exifTool: ['-fast', ...SIZE_TAGS, ...METADATA_TAGS],
  },
}

export async function* folder(rig: Rig, corpus: string): AsyncGenerator<Row> {
  const images = readManifest(corpus).filter(({ format }) => FORMATS.includes(format))
  const root = join(rig.folder, 'images')
  mkdirSync(root)
  for (let n = 0; n < FILES; n++) {
    const { file, format } = images[n % images.length]
    copyFileSync(join(corpus, file), join(root, `${n}.${format}`))
  }

  for (const [job, flags] of Object.entries(JOBS)) {
    const ours: Rates[] = []
    const theirs: Rates[] = []
    for (let run = 0; run < PROCESSES; run++) {
      ours.push(
        await ratesOf(process.execPath, [COMMAND, '--json', ...flags.ours, root], /"info":/g),
      )
      theirs.push(
        await ratesOf('exiftool', ['-json', '-n', ...flags.exifTool, root], /"SourceFile":/g),
      )
    }
    for (const unit of ['second', 'CPU second'] as const) {
      const inUnit = (runs: Rates[]): number[] => runs.map((rates) => rates[unit])
      const work = `${job} of a folder of ${whole(FILES)} images, files a ${unit}`
      yield versus(work, inUnit(ours), inUnit(theirs), 'ExifTool')
    }
  }
}

type Rates = Record<'second' | 'CPU second', number>

/** Runs a program, whose output must match `answer` once for each file. */
async function ratesOf(program: string, args: string[], answer: RegExp): Promise<Rates> {
  const [startedAt, cpuBefore] = [performance.now(), childCpuSeconds()]
  const { stdout } = await execute(program, args, { maxBuffer: Infinity })
  const seconds = (performance.now() - startedAt) / 1000
  const answers = stdout.match(answer)?.length
  if (answers !== FILES) throw new Error(`${program} answered ${answers} of ${FILES} files.`)
  return { second: FILES / seconds, 'CPU second': FILES / (childCpuSeconds() - cpuBefore) }
}
