import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { parse } from 'csv-parse/sync'
import { expect, test } from 'vitest'
import { parseAllDocuments } from 'yaml'
import { isInShard } from '../../src/command/shard.ts'
import { png } from '../support/builders/index.ts'
import { contentOf, folderWith, imgpeek, startImgpeek } from '../support/command.ts'
import { serving, status } from '../support/handlers.ts'
import { eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT } from '../support/service.ts'

const ROWS = 120
const isGone = (id) => id % 10 === 0
const { spec } = parseAllDocuments(contentOf(ROOT, 'deploy/job.yml'))
  .map((document) => document.toJS())
  .find(({ kind }) => kind === 'Job')
const [container] = spec.template.spec.containers

/** The arguments as the kubelet gives them to the image's entry point, with the volume at `folder`. */
const argsOf = (index, folder) =>
  container.args.map((arg) =>
    arg
      .replaceAll('$(JOB_COMPLETION_INDEX)', index)
      .replace(container.volumeMounts[0].mountPath, folder),
  )

test("the Job's parts give one row an input, though one of them is killed", async () => {
  let answersLeft = 3
  const answered = []
  const { url } = await startOrigin((request, response) => {
    if (answersLeft-- <= 0) return
    const id = Number(request.url.slice(1))
    answered.push(id)
    const answer = isGone(id) ? status(404) : serving(png({ width: id, height: 1 }))
    answer(request, response)
  })
  const ids = Array.from({ length: ROWS }, (_, n) => n + 1)
  const folder = folderWith({
    'products.csv': `id,url\n${ids.map((id) => `${id},${url}/${id}\n`).join('')}`,
  })
  const results = () =>
    readdirSync(folder)
      .filter((name) => /^sizes-\d+\.csv$/.test(name))
      .flatMap((name) => parse(contentOf(folder, name), { bom: true, columns: true }))

  // The port decides how the rows are shared out, so the test finds a part with rows to spare.
  const indexes = Array.from({ length: spec.completions }, (_, index) => index)
  const sizeOf = (index) =>
    ids.filter((id) => isInShard(`${url}/${id}`, { index, count: spec.completions })).length
  const pod = startImgpeek(
    argsOf(
      indexes.find((index) => sizeOf(index) > 3),
      folder,
    ),
  )
  await eventually(() => expect(results().length).toBeGreaterThanOrEqual(3))
  pod.kill('SIGKILL')
  await once(pod, 'exit')

  answersLeft = Infinity
  for (const index of indexes)
    expect(await imgpeek(argsOf(index, folder))).toMatchObject({ status: 0 })

  const joined = results().map(({ id, width, error }) => [Number(id), width || error])
  expect(joined.sort(([a], [b]) => a - b)).toEqual(
    ids.map((id) => [id, isGone(id) ? 'origin_rejected' : String(id)]),
  )
  expect(answered.sort((a, b) => a - b)).toEqual(ids)
  expect(readdirSync(folder)).toHaveLength(spec.completions + 1)
})
