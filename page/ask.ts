import type { ImageInfo } from '../src/sniff/info.ts'
import { callFor, type Input, type Settings } from './api-call.ts'
import { Card } from './card.ts'
import { costOfLookup, costOfUpload } from './cost.ts'
import { failureOf, foreignAnswer, KEY_NOT_SENDABLE, noAnswer, type Problem } from './problems.ts'

export interface Question {
  card: HTMLElement
  /** Settles once the card is filled in. */
  outcome: Promise<{ needsKey: boolean }>
}

/** Asks the service about one input, and gives a card that will show the answer. */
export function ask(input: Input, settings: Settings): Question {
  const { name, address, init, curlLine } = callFor(input, settings)
  const card = new Card(name, curlLine)

  async function fillCard(): Promise<{ needsKey: boolean }> {
    const headers = headersFor(settings.key)
    if (!headers) {
      card.showFailure(KEY_NOT_SENDABLE)
      return { needsKey: true }
    }
    // The browser's cache is bypassed, so that the cache status shown is the service's.
    const response = await fetch(address, { ...init, headers, cache: 'no-store' }).catch(() => {})
    if (response) await showResponse(response)
    else card.showFailure(noAnswer(input))
    return { needsKey: response?.status === 401 }
  }

  async function showResponse(response: Response): Promise<void> {
    const body: Partial<ImageInfo & Problem> | null = await response.json().catch(() => null)
    if (body?.format) card.showInfo(body as ImageInfo)
    else if (body?.title) card.showFailure(failureOf(body as Problem, settings), body.info)
    else return card.showFailure(foreignAnswer(response.status))
    card.showJson(body)

    const { size } = body.info ?? body
    const cost =
      input instanceof File ? size && costOfUpload(size) : costOfLookup(response.headers, size)
    if (cost) card.showCost(cost)
    const cacheStatus = response.headers.get('cache-status')
    if (cacheStatus) card.addFact(`cache: ${cacheStatus.replace('imgpeek; ', '')}`)
  }

  const outcome = fillCard().finally(() => card.element.removeAttribute('aria-busy'))
  return { card: card.element, outcome }
}

/** Gives nothing if the key has a character that a header cannot hold. */
function headersFor(key: string): Headers | undefined {
  try {
    return new Headers(key ? { authorization: `Bearer ${key}` } : {})
  } catch {
    return undefined
  }
}
