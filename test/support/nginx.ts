import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createCertificate } from './certificate.ts'
import { freePort } from './ports.ts'

/**
 * A real nginx that serves `root` over HTTP, and over TLS with HTTP/2 on offer. Below `/logged` it
 * serves the same files and writes a line of JSON for each request to `accessLog`.
 */
export async function startNginx(root, folder) {
  const [port, tlsPort] = [await freePort(), await freePort()]
  const { certFile, keyFile } = createCertificate(folder)
  const accessLog = join(folder, 'nginx.log')
  const stop = await runNginx(
    `log_format cost escape=json '{"path":"$uri","connection":$connection,"bytes":$bytes_sent}';
    sendfile on;
    ssl_certificate ${certFile}; ssl_certificate_key ${keyFile}; ssl_protocols TLSv1.3;
    server {
      listen 127.0.0.1:${port}; listen 127.0.0.1:${tlsPort} ssl http2;
      root ${root};
      location /logged/ { alias ${root}/; access_log ${accessLog} cost; }
    }`,
    folder,
  )
  return {
    url: `http://127.0.0.1:${port}`,
    tlsUrl: `https://127.0.0.1:${tlsPort}`,
    certFile,
    accessLog,
    stop,
  }
}

/** Runs nginx with `http` as its http block, and its files in `folder`. Gives the way to stop it. */
export async function runNginx(http, folder) {
  const [config, pidFile] = ['conf', 'pid'].map((end) => join(folder, `nginx.${end}`))
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
  writeFileSync(
    config,
    `daemon off; master_process off; pid ${pidFile};
    events { worker_connections 4096; }
    http {
      ${temporary.map((kind) => `${kind}_temp_path ${folder};`).join(' ')}
      access_log off;
      ${http}
    }`,
  )
  const env = { PATH: `${process.env.PATH}:/usr/sbin` }
  const child = spawn('nginx', ['-e', '/dev/null', '-c', config], { env, stdio: 'ignore' })
  await once(child, 'spawn')
  // It writes this file once it listens.
  while (!existsSync(pidFile)) {
    if (child.exitCode !== null) throw new Error(`nginx refused ${config}`)
    await sleep(20)
  }
  return () => void child.kill()
}
