import { createHmac, hash } from 'node:crypto'
import { request } from 'node:http'
import S3rver from '@20minutes/s3rver'
import { scratchFolder } from './net.ts'
import { startOrigin } from './origin.ts'

/** The only keys that the store knows. */
export const STATIC_KEYS = { AWS_ACCESS_KEY_ID: 'S3RVER', AWS_SECRET_ACCESS_KEY: 'S3RVER' }

/** Settings for the bucket `photos` at an endpoint on loopback, so that no test reaches AWS. */
export function s3Env(endpoint, others = STATIC_KEYS) {
  return {
    IMGPEEK_S3_BUCKETS: 'photos',
    IMGPEEK_ALLOW_NETWORKS: '',
    AWS_ENDPOINT_URL: endpoint,
    AWS_EC2_METADATA_DISABLED: 'true',
    ...others,
  }
}

/** An S3 server that verifies signatures, with the buckets `photos` and `secrets`. */
export async function startS3() {
  const store = new S3rver({
    address: '127.0.0.1',
    port: 0,
    silent: true,
    directory: scratchFolder(),
    configureBuckets: [{ name: 'photos' }, { name: 'secrets' }],
  })
  await store.configureBuckets()
  const origin = await startOrigin(store.callback())
  const put = (path, file) =>
    new Promise((resolve, reject) => {
      request(origin.url, { method: 'PUT', path, agent: false }, (response) => {
        origin.requests.pop()
        resolve(response.resume().headers.etag)
      })
        .on('error', reject)
        .end(file)
    })
  return Object.assign(origin, { put })
}

/** Answers as S3 and STS do when they refuse. */
export const awsError =
  (status, code, message = '') =>
  (_, response) =>
    response
      .writeHead(status)
      .end(`<Error><Code>${code}</Code><Message>${message}</Message></Error>`)

/** Verifies Signature Version 4 over a path as it was sent, since s3rver cannot route a `//`. */
export function isSigned({ url, headers }) {
  const [, scope, names, signature] =
    /Credential=\w+\/(\S+), SignedHeaders=(\S+), Signature=(\w+)/.exec(headers.authorization)
  const fields = names.split(';').map((name) => `${name}:${headers[name]}`)
  const [path, query = ''] = url.split('?')
  const sorted = query.split('&').sort().join('&')
  const request = ['GET', path, sorted, ...fields, '', names, headers['x-amz-content-sha256']].join(
    '\n',
  )
  const signed = ['AWS4-HMAC-SHA256', headers['x-amz-date'], scope, hash('sha256', request)]
  const hmac = (key, text) => createHmac('sha256', key).update(text).digest()
  const secret = `AWS4${STATIC_KEYS.AWS_SECRET_ACCESS_KEY}`
  return [...scope.split('/'), signed.join('\n')].reduce(hmac, secret).toString('hex') === signature
}
