import { createReadStream } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { sniff, sniffBlob, sniffStream } from '../../src/library/sniff.ts'
import { sniffFile } from '../../src/library/sniff-file.ts'
import type { SniffOptions } from '../../src/rules/judge.ts'
import type { Outcome, Question, Ways } from './suite.ts'

const LIST_OPTIONS = ['include', 'allow', 'also']

export function libraryWays(folder: string): Ways {
  const way = (read: (path: string, options: SniffOptions) => Promise<Outcome>) =>
    undeclared(({ file, query }) => read(join(folder, file), toOptions(query)))
  return {
    buffer: way(async (path, options) => sniff(await readFile(path), options)),
    stream: way((path, options) =>
      sniffStream(createReadStream(path, { highWaterMark: 1021 }), options),
    ),
    file: way(sniffFile),
    blob: async ({ file, query, contentType = '' }) =>
      sniffBlob(
        new Blob([await readFile(join(folder, file))], { type: contentType }),
        toOptions(query),
      ),
  }
}

export function serviceWays(folder: string, service: string, origin: string | undefined): Ways {
  const ask = async (query: URLSearchParams, init?: RequestInit): Promise<Outcome> => {
    const response = await fetch(`${service.replace(/\/$/, '')}/info?${query}`, init)
    const body = (await response.json()) as Outcome & { detail: string }
    const { status } = response
    return response.ok ? { ...body, status } : { code: body.code, message: body.detail, status }
  }
  const upload: Ways[string] = async ({ file, query, contentType }) =>
    ask(new URLSearchParams(query), {
      method: 'POST',
      headers: contentType ? { 'content-type': contentType } : {},
      body: await readFile(join(folder, file)),
    })
  if (!origin) return { upload }
  const url = undeclared(({ file, query }) => {
    const parameters = new URLSearchParams(query)
    const path = file.split('/').map(encodeURIComponent)
    parameters.set('url', [origin.replace(/\/$/, ''), ...path].join('/'))
    return ask(parameters)
  })
  return { upload, url }
}

/** For a way that cannot declare a file's type. */
function undeclared(ask: (question: Question) => Promise<Outcome>): Ways[string] {
  return (question) => (question.contentType ? undefined : ask(question))
}

/** The library checks what this gives. */
function toOptions(query: string | undefined): SniffOptions {
  const options = [...new URLSearchParams(query)].map(([name, value]) => {
    if (LIST_OPTIONS.includes(name)) return [name, value.split(',')]
    return [name, /^(true|false|\d+)$/.test(value) ? JSON.parse(value) : value]
  })
  return Object.fromEntries(options)
}
