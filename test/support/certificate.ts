import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** A self-signed certificate, which is also the authority to trust for it. */
export function createCertificate(folder, names = 'IP:127.0.0.1,DNS:localhost') {
  const certFile = join(folder, 'cert.pem')
  const keyFile = join(folder, 'key.pem')
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test'
  const files = ['-addext', `subjectAltName=${names}`, '-out', certFile, '-keyout', keyFile]
  execFileSync('openssl', [...request.split(' '), ...files], { stdio: 'ignore' })
  return { certFile, keyFile, cert: readFileSync(certFile), key: readFileSync(keyFile) }
}
