// AWS's replies are flat and their elements have unique names, so patterns are enough to read them.

const ENTITY = /&(?:(amp|lt|gt|quot|apos)|#(\d{1,7})|#x([\da-fA-F]{1,6}));/g
const NAMED_ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }
const MAX_CODE_POINT = 0x10ffff

/** The text of the first element of this name, with its white space. */
export function exactText(xml: string, name: string): string | undefined {
  const text = new RegExp(`<${name}>([^<]*)</${name}>`).exec(xml)?.[1]
  return text?.replace(ENTITY, (entity, named, decimal, hex) => {
    if (named) return NAMED_ENTITIES[named] as string
    const codePoint = decimal ? Number(decimal) : Number.parseInt(hex, 16)
    const isSurrogate = codePoint >= 0xd800 && codePoint <= 0xdfff
    return codePoint <= MAX_CODE_POINT && !isSurrogate ? String.fromCodePoint(codePoint) : entity
  })
}

export function elementText(xml: string, name: string): string | undefined {
  return exactText(xml, name)?.trim()
}

/** An element's text, if it is safe to repeat in a message, as an error's code is. */
export function elementWord(xml: string, name: string): string | undefined {
  return asWord(elementText(xml, name))
}

export function asWord(text: string | undefined): string | undefined {
  return text && /^[\w.-]{1,64}$/.test(text) ? text : undefined
}
