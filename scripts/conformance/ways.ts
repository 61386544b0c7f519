import { createReadStream } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { readParameters } from '../../src/http/options.ts'
import { sniff, sniffBlob, sniffStream } from '../../src/library/sniff.ts'
import { sniffFile } from '../../src/library/sniff-file.ts'
import type { SniffOptions } from '../../src/rules/judge.ts'
import type { OptionName } from '../../src/rules/options.ts'
import type { Outcome, Question, Ways } from './suite.ts'

export function libraryWays(folder: string): Ways {
  const way =
    (read: (path: string, options: SniffOptions) => Promise<Outcome>): Ways[string] =>
    async (question) =>
      read(join(folder, question.file), toOptions(question))
  return {
    buffer: way(async (path, options) => sniff(await readFile(path), options)),
    stream: way((path, options) =>
      sniffStream(createReadStream(path, { highWaterMark: 1021 }), options),
    ),
    file: way(sniffFile),
    blob: way(async (path, { contentType, ...options }) =>
      sniffBlob(new Blob([await readFile(path)], { type: contentType ?? '' }), options),
    ),
  }
}

export function serviceWays(folder: string, service: string, origin: string | undefined): Ways {
  const ask = async (query: URLSearchParams, init?: RequestInit): Promise<Outcome> => {
    const response = await fetch(`${service.replace(/\/$/, '')}/info?${query}`, init)
    const body = (await response.json()) as Outcome & { detail: string }
    const { status } = response
    return response.ok ? { ...body, status } : { ...body, message: body.detail, status }
  }
  const upload: Ways[string] = async ({ file, query, contentType }) =>
    ask(new URLSearchParams(query), {
      method: 'POST',
      headers: contentType ? { 'content-type': contentType } : {},
      body: await readFile(join(folder, file)),
    })
  if (!origin) return { upload }
  const url: Ways[string] = ({ file, query, contentType }) => {
    const parameters = new URLSearchParams(query)
    // By URL, it is the origin that declares a file's type and name.
    if (contentType || parameters.has('filename')) return undefined
    const path = file.split('/').map(encodeURIComponent)
    parameters.set('url', [origin.replace(/\/$/, ''), ...path].join('/'))
    return ask(parameters)
  }
  return { upload, url }
}

/** The query is read as the service reads it, so a new option needs no change here. */
function toOptions({ query, contentType }: Question): SniffOptions {
  const parameters = new Map(new URLSearchParams(query)) as Map<OptionName, string>
  return { ...readParameters(parameters), contentType }
}
