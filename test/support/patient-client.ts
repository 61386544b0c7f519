import { once } from 'node:events'
import { connect } from 'node:net'

/** A multipart request that holds the files. */
export function asForm(files, headers = {}) {
  const heading = '--boundary\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
  const pieces = [...files.flatMap((file) => [heading, file, '\r\n']), '--boundary--\r\n']
  return {
    body: Buffer.concat(pieces.map((piece) => Buffer.from(piece))),
    headers: { ...headers, 'content-type': 'multipart/form-data; boundary=boundary' },
  }
}

/** Posts as Python's clients do: it reads nothing until it has sent all. Gives a short reply's body. */
export async function sendAllThenRead(url, { body, headers = {} }) {
  const { hostname, port, host } = new URL(url)
  const fields = Object.entries({ ...headers, host, 'content-length': body.length })
  const head = ['POST / HTTP/1.1', ...fields.map((field) => field.join(': ')), '\r\n'].join('\r\n')
  const socket = connect(port, hostname).pause()
  try {
    await new Promise((resolve, reject) => {
      socket.on('error', reject).write(head)
      socket.write(body, (error) => (error ? reject(error) : resolve()))
    })
    const [reply] = await once(socket.resume(), 'data')
    return String(reply).split('\r\n\r\n')[1]
  } finally {
    socket.destroy()
  }
}
