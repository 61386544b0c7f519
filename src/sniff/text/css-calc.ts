/** A number or a length. `power` is the exponent of its unit: 0 for a number, 1 for pixels. */
export interface Quantity {
  value: number
  power: number
}

/** How many pixels a unit has. Nothing for one that has no size here. */
export type Units = (unit: string) => number | undefined

/** A function or bracket that opens, a number with its unit, an operator, or any other character. */
const TOKEN = /[a-z-]*\(|[+-]?(?:\d*\.)?\d+(?:e[+-]?\d+)?(?:[a-z]+|%)?|(?<=\s)[+-](?=\s)|[a-z]+|\S/g
const DIMENSION = /^([+-]?[\d.]*\d(?:e[+-]?\d+)?)(.*)$/
const CONSTANTS = new Map([
  ['pi', Math.PI],
  ['e', Math.E],
])
const same = (value: number) => value
/** By their opening token: the most arguments that each takes, and its value. */
const FUNCTIONS = new Map<string, [number, (...values: number[]) => number]>([
  ['(', [1, same]],
  ['calc(', [1, same]],
  ['-webkit-calc(', [1, same]],
  ['min(', [Number.POSITIVE_INFINITY, Math.min]],
  ['max(', [Number.POSITIVE_INFINITY, Math.max]],
  ['hypot(', [Number.POSITIVE_INFINITY, Math.hypot]],
  ['clamp(', [3, (least, value, most) => Math.max(least, Math.min(value, most))]],
  ['abs(', [1, Math.abs]],
  ['round(', [2, (value, step = 1) => Math.round(value / step) * step]],
  ['mod(', [2, (value, step) => value - step * Math.floor(value / step)]],
  ['rem(', [2, (value, step) => value % step]],
])
const INVALID: Quantity = { value: Number.NaN, power: 0 }

/** The value of a math function (CSS Values 4, section 10) in lower case; NaN if it is not valid. */
export function calculate(text: string, units: Units): Quantity {
  const tokens = (text.match(TOKEN) ?? []).reverse()
  const take = (token: string) => tokens.at(-1) === token && tokens.pop()

  function sum(): Quantity {
    let total = product()
    for (let sign = take('+') || take('-'); sign; sign = take('+') || take('-')) {
      const { value, power } = product()
      if (power !== total.power) return INVALID
      total = { value: total.value + (sign === '+' ? value : -value), power }
    }
    return total
  }

  function product(): Quantity {
    let { value, power } = term()
    for (let sign = take('*') || take('/'); sign; sign = take('*') || take('/')) {
      const factor = term()
      value = sign === '*' ? value * factor.value : value / factor.value
      power += sign === '*' ? factor.power : -factor.power
    }
    return { value, power }
  }

  function term(): Quantity {
    const token = tokens.pop() ?? ''
    const [arity, apply] = FUNCTIONS.get(token) ?? []
    if (!arity || !apply) return literal(token, units)
    const first = sum()
    const all = [first]
    while (take(',')) all.push(sum())
    // The end of the text closes every bracket.
    const isClosed = take(')') || tokens.length === 0
    if (!isClosed || all.length > arity || all.some(({ power }) => power !== first.power))
      return INVALID
    return { value: apply(...all.map(({ value }) => value)), power: first.power }
  }

  const result = text.startsWith('(') ? INVALID : term()
  return tokens.length === 0 ? result : INVALID
}

function literal(token: string, units: Units): Quantity {
  const [, number, unit] = DIMENSION.exec(token) ?? []
  if (!unit) return { value: CONSTANTS.get(token) ?? Number(number), power: 0 }
  return { value: Number(number) * (units(unit) ?? Number.NaN), power: 1 }
}
