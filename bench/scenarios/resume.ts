import { appendFileSync, createReadStream, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { png } from '../../test/support/builders/index.ts'
import { fitsContainer, type Row, whole } from '../support/report.ts'
import { COMMAND, childCpuSeconds, execute, type Rig } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const ROWS_A_WRITE = 50_000
/** One row in this many failed for a passing reason in the first run. */
const FAILED_EVERY = 1000
const UNREACHED_ROWS = 10_000
const PRINT_PEAK = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`

/** The command resumes a table whose first run was killed near its end, in the middle of a row. */
export async function* resume(rig: Rig): AsyncGenerator<Row> {
  const image = png({ width: 3, height: 4 })
  // A set, since a request is repeated if the origin closes an idle connection just then.
  const fetched = new Set<number>()
  const { url } = await rig.origin((request, response) => {
    fetched.add(Number(/\d+/.exec(request.url ?? '')))
    response.end(image)
  })
  const total = scaled(10_000_000)
  const written = total - UNREACHED_ROWS
  const [list, output] = [join(rig.folder, 'table.csv'), join(rig.folder, 'sizes.csv')]
  const input = (id: number): string => `${id},${url}/${id}.png`
  const outcome = (id: number): string =>
    id % FAILED_EVERY === 0
      ? ',,,,,,,,origin_timeout,Late.'
      : 'png,image/png,3,4,70,1,false,false,,'
  const header =
    '\ufeffid,input,format,mime,width,height,size,orientation,animated,alpha,error,message'
  writeRows(list, 'id,url\n', total, (id) => `${input(id)}\n`)
  writeRows(output, `${header}\r\n`, written, (id) => `${input(id)},${outcome(id)}\r\n`)
  appendFileSync(output, input(written))

  const cpuBefore = childCpuSeconds()
  const args = ['--import', PRINT_PEAK, COMMAND, '--list', list, '--output', output, '--resume']
  const { stderr } = await execute(process.execPath, args)
  const seconds = childCpuSeconds() - cpuBefore

  const missing = UNREACHED_ROWS + Math.ceil(written / FAILED_EVERY)
  const again = [...fetched].filter((id) => id < written && id % FAILED_EVERY !== 0)
  if (again.length > 0) throw new Error(`Answered rows were fetched again: ${again.slice(0, 9)}.`)
  await checkOneRowEach(output, total)
  yield fitsContainer(
    `\`--resume\` of a table of ${whole(total)} rows, ${whole(missing)} of them unanswered`,
    Number(/(\d+)\n$/.exec(stderr)?.[1]) / 1024,
    `; ${whole(seconds)} s of CPU`,
  )
}

function writeRows(path: string, header: string, count: number, row: (id: number) => string): void {
  writeFileSync(path, header)
  for (let first = 0; first < count; first += ROWS_A_WRITE) {
    const length = Math.min(ROWS_A_WRITE, count - first)
    appendFileSync(path, Array.from({ length }, (_, n) => row(first + n)).join(''))
  }
}

async function checkOneRowEach(path: string, total: number): Promise<void> {
  const answers = new Uint8Array(total)
  let [unfinished, count] = ['', 0]
  for await (const chunk of createReadStream(path, 'utf8')) {
    const rows = (unfinished + chunk).split('\r\n')
    unfinished = rows.pop() ?? ''
    count += rows.length
    for (const row of rows) if (row.includes(',3,4,')) answers[Number.parseInt(row, 10)]++
  }
  if (count !== total + 1 || answers.some((each) => each !== 1)) {
    throw new Error('The output does not have exactly one answer for each row.')
  }
}
