import { isUrl, type OptionNames } from './entry.ts'

/** What the user says about a table, in place of a guess. */
export interface TableOptions {
  /** The column of inputs, by heading or by number from 1. */
  column?: string | undefined
  /** One character, which is not a quote or a line break. */
  separator?: string | undefined
  /** The line of the heading, from 1, or 0 if there is none. */
  heading?: number | undefined
}

export interface ListOptions extends TableOptions {
  optionNames: OptionNames
  /** Whether the list's media type says that it is JSON. */
  isJson?: boolean | undefined
  /** Whether the list's name or media type says that it is a table. */
  isTable?: boolean | undefined
  /** Given if inputs may be files as well as URLs. */
  isFile?: ((path: string) => boolean) | undefined
}

/** Whether the text is a URL, or names a file that exists. */
export function isInput(text: string | undefined, { isFile }: ListOptions): boolean {
  return text ? isUrl(text) || isFile?.(text) === true : false
}
