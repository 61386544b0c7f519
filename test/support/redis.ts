import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, vi } from 'vitest'
import { eventually, listen, scratchFolder } from './net.ts'
import { freePort } from './ports.ts'
import { run } from './service.ts'

/** A line of redis.conf for a user who may do no more than the docs ask for. Its password is its name. */
export const leastUser = (name, more = '') =>
  `user ${name} on >${name} ~imgpeek:* +get +set +del ${more}`

export const asUser = (name, { url }) => url.replace(/\/\/(.*@)?/, `//${name}:${name}@`)

export const stateOf = async (service) => (await service.call('GET', '/readyz')).body.redis

export const becomes = (service, state) =>
  eventually(async () => expect(await stateOf(service)).toBe(state))

export const warningsOf = (service) => service.logs.filter(({ level }) => level >= 40)

/**
 * Stops the clock by which a service in this process times Redis, so that a healthy node which a
 * busy machine holds up is not taken for a stalled one. The clock runs only during `eventually`.
 */
export function holdRedisClock() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  onTestFinished(() => void vi.useRealTimers())
}

/** A real redis-server on a free port, until the test ends. */
export async function startRedis({ password, tls, config = [], flags = [] } = {}) {
  const port = await freePort()
  const folder = scratchFolder()
  const file = join(folder, 'redis.conf')
  const lines = ['bind 127.0.0.1', `dir ${folder}`, tls ? tlsConfig(port, tls) : `port ${port}`]
  if (password) lines.push(`requirepass "${password}"`)
  writeFileSync(file, [...lines, ...config].join('\n'))
  const login = [
    ...(password ? ['--no-auth-warning', '-a', password] : []),
    ...(tls ? ['--tls', '--cacert', tls.certFile] : []),
  ]
  let child: ChildProcess

  const redis = {
    port,
    url: `redis${tls ? 's' : ''}://${password ? `:${encodeURIComponent(password)}@` : ''}127.0.0.1:${port}`,
    async cli(...args) {
      const { stdout } = await run('redis-cli', ['-p', port, ...login, ...args].map(String))
      return stdout.trim()
    },
    keys: async () => (await redis.cli('keys', '*')).split('\n').filter(Boolean),
    signal: (name) => child.kill(name),
    async start() {
      child = spawn('redis-server', [file, ...flags], { stdio: 'ignore' })
      await once(child, 'spawn')
      await eventually(async () => expect(await redis.cli('ping')).toBe('PONG'))
    },
    async kill() {
      if (child.kill('SIGKILL')) await once(child, 'exit')
    },
  }
  onTestFinished(redis.kill)
  await redis.start()
  return redis
}

/** Three masters that share the slots. */
export async function startCluster(options = {}) {
  const nodes = []
  for (const slots of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]) {
    const busPort = await freePort()
    const config = ['cluster-enabled yes', `cluster-port ${busPort}`, ...(options.config ?? [])]
    const node = await startRedis({ ...options, config })
    await node.cli('cluster', 'addslotsrange', ...slots)
    for (const other of nodes) await other.cli('cluster', 'meet', '127.0.0.1', node.port, busPort)
    nodes.push(node)
  }
  for (const node of nodes) {
    await eventually(async () => {
      expect(await node.cli('cluster', 'info')).toContain('state:ok')
      // If it does not require full coverage, a node is "ok" before it has heard of the others.
      expect((await node.cli('cluster', 'slots')).match(/127\.0\.0\.1/g)).toHaveLength(3)
    })
  }
  return nodes
}

/** A master, its replica, and a sentinel that knows both. */
export async function startSentinel({ password, sentinelPassword, tls, config = [] }) {
  const common = ['repl-diskless-sync-delay 0', `masterauth "${password}"`, ...config]
  const master = await startRedis({ password, tls, config: common })
  const replica = await startRedis({
    password,
    tls,
    config: [...common, `replicaof 127.0.0.1 ${master.port}`],
  })
  await eventually(async () => expect(await replica.cli('info')).toContain('master_link_status:up'))
  const sentinel = await startRedis({
    password: sentinelPassword,
    tls,
    flags: ['--sentinel'],
    config: [
      `sentinel monitor images 127.0.0.1 ${master.port} 1`,
      `sentinel auth-pass images "${password}"`,
      'sentinel down-after-milliseconds images 500',
      'sentinel failover-timeout images 2000',
    ],
  })
  await eventually(async () =>
    expect(await sentinel.cli('sentinel', 'replicas', 'images')).toMatch(/master-link-status\nok/),
  )
  return { master, replica, sentinel }
}

/** The way to a Redis. A test may set `onCommands` or `onReplies` to tamper with what is sent. */
export async function startRelay({ port }) {
  const relay = { onCommands: undefined, onReplies: undefined }
  const server = createServer({ noDelay: true }, (client) => {
    const redis = connect({ port, host: '127.0.0.1', noDelay: true })
    redis.on('error', () => {}).on('close', () => client.destroy())
    redis.on('data', (data) =>
      relay.onReplies ? relay.onReplies(data, client) : client.write(data),
    )
    client.on('close', () => redis.end())
    client.on('data', (data) =>
      relay.onCommands ? relay.onCommands(data, redis, client) : redis.write(data),
    )
  })
  return Object.assign(relay, { url: `redis://127.0.0.1:${(await listen(server)).port}` })
}

function tlsConfig(port, { certFile, keyFile }) {
  return `port 0
    tls-port ${port}
    tls-cert-file ${certFile}
    tls-key-file ${keyFile}
    tls-ca-cert-file ${certFile}
    tls-auth-clients no
    tls-cluster yes
    tls-replication yes`
}
