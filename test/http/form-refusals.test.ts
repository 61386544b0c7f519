import { beforeEach, expect, test, vi } from 'vitest'
import { png } from '../support/builders/index.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const FORM = { headers: { 'content-type': 'multipart/form-data; boundary=b' } }
const CLOSING = '\r\n--b--\r\n'
/** The service feeds its form parser slices of this length. */
const SLICE_BYTES = 8 * 1024

// A busy service lets other requests in between slices, which changes the order of the parser's
// last events. With this clock it does so after every few slices, on any machine.
beforeEach(() => {
  let now = performance.now()
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => {
    now += 1
    return now
  })
  return () => clock.mockRestore()
})

const heading = (disposition) => `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n`

/** Forms of a PNG and one more part, that end in a slice, between two slices, or across two. */
function* formsEndingIn(disposition) {
  const start = Buffer.concat(
    [heading('name="a"; filename="a.png"'), PNG, '\r\n', heading(disposition), PNG].map((each) =>
      Buffer.from(each),
    ),
  )
  for (let slices = 1; slices <= 12; slices++) {
    for (const shift of [-4, 0, 100]) {
      const padding = Buffer.alloc(slices * SLICE_BYTES + shift - start.length)
      yield Buffer.concat([start, padding, Buffer.from(CLOSING)])
    }
  }
}

test.each([
  ['a second file', 'name="b"; filename="b.png"', 'more than one file'],
  ['a second file without a name', 'name="b"; filename=""', 'more than one file'],
  ['a rule', 'name="allow"', 'rules go in the query'],
])('a form that ends in %s is always refused', async (_, disposition, cause) => {
  const service = await startTestService()
  for (const form of formsEndingIn(disposition)) {
    const { status, body } = await service.upload(form, {}, FORM)
    expect([status, body.detail]).toEqual([400, expect.stringContaining(cause)])
  }
})

test("a batch always has its form's last file", async () => {
  const service = await startTestService()
  for (const form of formsEndingIn('name="b"; filename="b.png"')) {
    const { results } = (await service.batch(form, {}, FORM)).body
    expect(results.map(({ filename }) => filename)).toEqual(['a.png', 'b.png'])
  }
})

test('a last file that is one too many for a batch is always refused', async () => {
  const service = await startTestService({ IMGPEEK_MAX_BATCH: '1' })
  for (const form of formsEndingIn('name="b"; filename="b.png"')) {
    expect((await service.batch(form, {}, FORM)).status).toBe(413)
  }
})
