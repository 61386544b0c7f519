import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { freePort } from './ports.ts'

/** The one name that it can reach, at 127.0.0.1. */
export const NAME = 'images.test'

/**
 * A real Squid, over plain HTTP and over TLS. As in its stock rules, tunnels go only to the port of
 * https, here `tlsPort`.
 */
export async function startSquid(folder, certificate, tlsPort) {
  const [port, securePort] = [await freePort(), await freePort()]
  const [config, hosts] = [join(folder, 'squid.conf'), join(folder, 'hosts')]
  // Started by root, it runs as a user of its own.
  chmodSync(folder, 0o755)
  chmodSync(certificate.keyFile, 0o644)
  writeFileSync(hosts, `127.0.0.1 ${NAME}\n`)
  writeFileSync(
    config,
    `http_port 127.0.0.1:${port}
    https_port 127.0.0.1:${securePort} tls-cert=${certificate.certFile} tls-key=${certificate.keyFile}
    acl SSL_ports port ${tlsPort}
    acl known dstdomain -n ${NAME}
    http_access deny CONNECT !SSL_ports
    http_access allow known
    http_access deny all
    hosts_file ${hosts}
    dns_nameservers 127.0.0.1
    visible_hostname localhost
    pinger_enable off
    cache deny all
    shutdown_lifetime 0 seconds
    max_filedescriptors 4096
    pid_filename none
    access_log none
    cache_log /dev/null
    `.replace(/^ +/gm, ''),
  )
  const child = spawn('squid', ['-N', '-d1', '-n', `imgpeek${port}`, '-f', config], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    stdio: ['ignore', 'ignore', 'pipe'],
  })
  await once(child, 'spawn')
  await new Promise((resolve, reject) => {
    let log = ''
    child.on('exit', () => reject(new Error(`Squid did not start:\n${log}`)))
    child.stderr.on('data', (chunk) => {
      log += chunk
      if (log.includes('Accepting HTTPS')) resolve()
    })
  })
  return {
    url: `http://127.0.0.1:${port}`,
    tlsUrl: `https://127.0.0.1:${securePort}`,
    stop: () => void child.kill(),
  }
}
