// What went wrong, in words that name the page's controls and not the API's options.

import type { ImageInfo } from '../src/sniff/info.ts'
import type { Settings } from './api-call.ts'
import { controlsFor, labelOf } from './controls.ts'

/** An error as the service sends it. */
export interface Problem {
  title: string
  code: string
  detail: string
  detected?: string
  violations?: Violation[]
  info?: ImageInfo
}

interface Violation {
  rule: string
  limit: unknown
  /** `null` if the rule could not be checked. */
  actual: unknown
}

/** An error as a card shows it. */
export interface Failure {
  title: string
  reasons: string[]
}

export const KEY_NOT_SENDABLE: Failure = {
  title: 'Not sent',
  reasons: ['“API key” has a character that no key can have. Paste the key again.'],
}

export function noAnswer(input: string | File): Failure {
  const reasons = ['The service could not be reached. Check that it is running, then press “Peek”.']
  // The browser gives the same error when it cannot read the file that it should send.
  if (input instanceof File) {
    reasons.push('If this is a folder, or a file that has since changed, use “Choose files”.')
  }
  return { title: 'No answer', reasons }
}

export function foreignAnswer(status: number): Failure {
  const reason = `The reply (status ${status}) is not imgpeek's. It may come from a proxy in between.`
  return { title: 'No answer', reasons: [reason] }
}

/** `sent` is what the request had, since the controls may have changed while it was answered. */
export function failureOf(problem: Problem, sent: Settings): Failure {
  const { title, violations } = problem
  return { title, reasons: violations?.map(explain) ?? [reasonOf(problem, sent)] }
}

function reasonOf({ code, detail, detected = '' }: Problem, { options, key }: Settings): string {
  switch (code) {
    case 'unauthorized':
      return key
        ? 'The service does not accept this key. Correct it under “API key”.'
        : 'This service needs a key. Enter it under “API key”.'
    case 'unsupported_format':
      return kindAdvice(detected, options) ?? detail
    case 'invalid_request':
      return detail.replace(/"(\w+)"/, (text, option) => labelOf(option) ?? text)
    case 'pending':
      return 'The service is still fetching it. Press “Peek” to ask again.'
    default:
      return detail
  }
}

/** The media types that are read only if the option `also` names their kind. */
const OPTIONAL_KINDS = [
  {
    kind: 'video',
    types: /^video\/(mp4|quicktime|3gpp|webm|x-matroska)$/,
    advice: 'This is a video. To read it, tick “Videos” and press “Peek”.',
  },
  {
    kind: 'raw',
    types: /^image\/x-\w+-(dng|cr2|cr3|nef|arw|rw2|pef)$/,
    advice: 'This is a camera raw file. To read it, tick “Camera raw files” and press “Peek”.',
  },
]

function kindAdvice(detected: string, options: string): string | undefined {
  const askedFor = new URLSearchParams(options).getAll('also').join()
  return OPTIONAL_KINDS.find(({ kind, types }) => types.test(detected) && !askedFor.includes(kind))
    ?.advice
}

const wide = (pixels: unknown): string => `the file is ${shown(pixels)} pixels wide`
const high = (pixels: unknown): string => `the file is ${shown(pixels)} pixels high`
const shaped = (ratio: unknown): string => `the file's width over its height is ${shown(ratio)}`

/** For each rule, what was found in a file that breaks it. */
const FINDINGS: Record<string, (actual: unknown, limit: unknown) => string> = {
  allow: (format) => `the file is ${format}`,
  maxBytes: (bytes) => `the file has ${shown(bytes)} bytes`,
  maxPixels: (pixels) => `the file has ${shown(pixels)} pixels`,
  maxFrames: (frames) => `the file has ${shown(frames)} ${frames === 1 ? 'frame' : 'frames'}`,
  minWidth: wide,
  maxWidth: wide,
  minHeight: high,
  maxHeight: high,
  minAspectRatio: shaped,
  maxAspectRatio: shaped,
  maxDuration: (seconds) => `the video lasts ${shown(seconds)} s`,
  codecs: (codec) => `the video is ${codec}`,
  matchDeclared: (format, claim) => `the file is ${format}, and was declared as ${claim}`,
  intact: () => 'the file is cut short or damaged',
  noLocation: () => 'the file holds coordinates',
}

/** Such as: “Max width” is 100, but the file is 300 pixels wide. */
function explain({ rule, limit, actual }: Violation): string {
  const isCheckbox = controlsFor(rule)[0]?.type === 'checkbox'
  const setting = isCheckbox ? 'required' : [limit].flat().map(shown).join(', ')
  const finding =
    actual === null
      ? 'that could not be checked for this file'
      : (FINDINGS[rule]?.(actual, limit) ?? `the file has ${actual}`)
  return `${labelOf(rule) ?? rule} is ${setting}, but ${finding}.`
}

/** A number gets commas between thousands, and at most three decimals. */
function shown(value: unknown): string {
  return typeof value === 'number' ? value.toLocaleString('en') : String(value)
}
