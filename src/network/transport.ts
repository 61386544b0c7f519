import type { Socket } from 'node:net'
import { Client, type Dispatcher } from 'undici'
import { Sockets, type TlsConnector } from './sockets.ts'

const IDLE_MS = 5000
export const MAX_HEADER_BYTES = 64 * 1024

const CLIENT_OPTIONS = {
  keepAliveTimeout: IDLE_MS,
  keepAliveMaxTimeout: IDLE_MS,
  maxHeaderSize: MAX_HEADER_BYTES,
  // The lookup's one deadline takes the place of these.
  headersTimeout: 0,
  bodyTimeout: 0,
} satisfies Client.Options

/** How requests get to one origin. */
export interface Route {
  /** Gives a socket that is ready for HTTP. */
  open(sockets: Sockets): Promise<Socket>
  /** Set where a proxy reads the requests, and may answer them itself: it addresses them to it. */
  forward?: Dispatcher.DispatcherComposeInterceptor
}

/** One connection's worth of undici. It connects on first use, and again after a close. */
export class Transport {
  readonly dispatcher: Dispatcher
  readonly isForwarded: boolean
  /** Sees what arrives, before undici does. */
  onData: ((chunk: Buffer) => void) | undefined = undefined

  private readonly client: Client
  private readonly sockets: Sockets

  constructor(origin: string, { open, forward }: Route, connectTls: TlsConnector) {
    this.sockets = new Sockets(connectTls)
    this.client = new Client(origin, {
      ...CLIENT_OPTIONS,
      connect: (_options, callback) => {
        open(this.sockets).then(
          (socket) => {
            callback(null, socket)
            // Only now that undici reads the socket does a listener not make it flow.
            socket.on('data', (chunk) => this.onData?.(chunk))
          },
          (error) => callback(error, null),
        )
      },
    })
    this.dispatcher = forward ? this.client.compose(forward) : this.client
    this.isForwarded = forward !== undefined
  }

  /** For a socket that has just ended. */
  get wasReset(): boolean {
    return this.sockets.wasReset
  }

  /** Closes its socket for good, even one that is still connecting. */
  hangUp(): void {
    void this.client.destroy()
    this.sockets.destroy()
  }
}
