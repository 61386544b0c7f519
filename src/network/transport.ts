import type { Socket } from 'node:net'
// By its path, because Bun replaces the bare name with a stub that cannot dispatch.
import { Client, type Dispatcher } from 'undici/index.js'
import { Sockets, type TlsConnector } from './sockets.ts'

export const MAX_HEADER_BYTES = 64 * 1024

const CLIENT_OPTIONS = {
  // An idle connection is kept for a minute, or as long as the origin's Keep-Alive header allows.
  keepAliveTimeout: 60_000,
  // Some cloud gateways forget a connection after four minutes.
  keepAliveMaxTimeout: 240_000,
  maxHeaderSize: MAX_HEADER_BYTES,
  // The lookup's one deadline takes the place of these.
  headersTimeout: 0,
  bodyTimeout: 0,
} satisfies Client.Options

/** How requests get to one origin. */
export interface Route {
  /** Returns a socket that is ready for HTTP. */
  open(sockets: Sockets): Promise<Socket>
  /** Rewrites each request for a proxy. Set only where the proxy reads requests, and may answer them. */
  forward?: Dispatcher.DispatcherComposeInterceptor
}

/** An undici client with a single socket. It connects on first use, and again after a close. */
export class Transport {
  readonly dispatcher: Dispatcher
  readonly isForwarded: boolean

  private readonly client: Client
  private readonly sockets: Sockets

  constructor(origin: string, { open, forward }: Route, connectTls: TlsConnector) {
    this.sockets = new Sockets(connectTls)
    this.client = new Client(origin, {
      ...CLIENT_OPTIONS,
      connect: (_options, callback) => {
        open(this.sockets).then(
          (socket) => callback(null, socket),
          (error) => callback(error, null),
        )
      },
    })
    this.dispatcher = forward ? this.client.compose(forward) : this.client
    this.isForwarded = forward !== undefined
  }

  /** Whether the socket that has just ended was reset, rather than closed in order. */
  get wasReset(): boolean {
    return this.sockets.wasReset
  }

  /** Closes its socket for good, even one that is still connecting. */
  hangUp(): void {
    void this.client.destroy()
    this.sockets.destroy()
  }
}
