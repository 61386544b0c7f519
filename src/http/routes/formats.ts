import type { Handler } from 'hono'
import { formatsFor } from '../../sniff/catalog.ts'
import { readParameters } from '../options.ts'

/** Lists the image formats, and the kinds that `also` names. Other parameters are ignored. */
export function getFormats(): Handler {
  return (c) => {
    const given = c.req.queries('also')
    const also = given && readParameters(new Map([['also', given.join()]])).also
    const formats = formatsFor(also).map(({ id, mime, extensions }) => ({
      format: id,
      mime,
      extensions,
    }))
    return c.json({ formats })
  }
}
