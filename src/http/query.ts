import { quote } from '../base/text.ts'
import { invalidRequest } from './problem.ts'

/** A form encoder escapes the colon, so a value that starts like this was pasted. */
const PASTED_URL = /^(?:https?:\/\/|data:)/i
const LISTS = ['allow', 'include']

/**
 * The parameters of a request target, each decoded once. It is strict where `URLSearchParams` is
 * lenient: a repeated name or a broken escape could make us answer another question than was meant.
 */
export function parseQuery(requestTarget: string): Map<string, string> {
  const parameters = new Map<string, string>()
  const start = requestTarget.indexOf('?')
  if (start < 0) return parameters
  for (const pair of requestTarget.slice(start + 1).split('&')) {
    if (pair === '') continue
    const equals = pair.indexOf('=')
    const rawName = equals < 0 ? pair : pair.slice(0, equals)
    const rawValue = equals < 0 ? '' : pair.slice(equals + 1)
    const name = decode(rawName, rawName)
    if (parameters.has(name)) {
      const hint = LISTS.includes(name) ? ' Separate its values with commas.' : ''
      throw invalidRequest(`The option ${quote(name)} is given twice.${hint}`)
    }
    const keepsPlus = name === 'url' && PASTED_URL.test(rawValue)
    parameters.set(name, decode(keepsPlus ? rawValue : rawValue.replaceAll('+', ' '), name))
  }
  return parameters
}

function decode(text: string, option: string): string {
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    throw invalidRequest(
      `The option ${quote(option)} is not percent-encoded UTF-8: write % as %25.`,
    )
  }
}
