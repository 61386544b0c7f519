/** The text of an element in one of AWS's small, flat answers. None that we read has an entity. */
export function elementText(xml: string, name: string): string | undefined {
  return new RegExp(`<${name}>([^<]*)</${name}>`).exec(xml)?.[1]?.trim()
}

/** An element that is fit to repeat in a message, such as an error's code. */
export function elementWord(xml: string, name: string): string | undefined {
  return asWord(elementText(xml, name))
}

export function asWord(text: string | undefined): string | undefined {
  return text && /^[\w.-]{1,64}$/.test(text) ? text : undefined
}
